// The entry point of every API test program. Besides GoogleTest's options it takes --validation.

#include <gtest/gtest.h>

#include <cstdio>
#include <string_view>

#include "support/system/environment.hpp"

int main(int argc, char** argv) {
    testing::InitGoogleTest(&argc, argv);
    baton::test::selectDriver();

    for (int i = 1; i < argc; ++i) {
        if (std::string_view(argv[i]) != "--validation") {
            std::fprintf(stderr, "%s: unknown option %s\n", argv[0], argv[i]);
            return 2;
        }
        baton::test::enableValidation();
    }

    return RUN_ALL_TESTS();
}

// The entry point of every API test program. Besides GoogleTest's options it takes --keep-driver
// and --validation, or --current-validation if the environment leads to a layer that knows
// Vulkan 1.4.

#include <gtest/gtest.h>

#include <cstdio>
#include <string_view>

#include "support/system/environment.hpp"

// Validation layer 1.3.239 now and then leaks a node of its own when its threads race. Every test
// also runs without the layer, where nothing is excused.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" [[gnu::visibility("default")]] const char* __lsan_default_suppressions() {
    return "leak:libVkLayer_khronos_validation.so";
}

extern "C" [[gnu::visibility("default")]] const char* __lsan_default_options() {
    return "print_suppressions=0";
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

bool applyOption(std::string_view option) {
    using baton::test::Layer;

    if (option == "--keep-driver") {
        return baton::test::keepDriverLoaded();
    }
    if (option != "--validation" && option != "--current-validation") {
        return false;
    }
    baton::test::enableValidation(option == "--validation" ? Layer::kOld : Layer::kCurrent);
    return true;
}

}  // namespace

int main(int argc, char** argv) {
    testing::InitGoogleTest(&argc, argv);
    baton::test::selectDriver();

    for (int i = 1; i < argc; ++i) {
        if (!applyOption(argv[i])) {
            std::fprintf(stderr, "%s: cannot apply the option %s\n", argv[0], argv[i]);
            return 2;
        }
    }

    return RUN_ALL_TESTS();
}

// How the test program was started, and the environment that the driver sees.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace baton::test {

struct Variable {
    std::string name;
    std::string value;
};

// Sets environment variables, and restores them at the end of the scope.
class ScopedEnvironment {
public:
    explicit ScopedEnvironment(const std::vector<Variable>& variables);
    ~ScopedEnvironment();

    ScopedEnvironment(const ScopedEnvironment&) = delete;
    ScopedEnvironment& operator=(const ScopedEnvironment&) = delete;

private:
    struct Saved {
        std::string name;
        std::optional<std::string> value;
    };

    std::vector<Saved> saved_;
};

// The path of a file in the build folder, such as "libvulkan_baton.so".
std::string builtFile(const std::string& name);

// Points the loader at the built driver alone, with no implicit layer. TEST_DRIVER in the
// environment names another manifest, to see what a peer makes of a test.
void selectDriver();

// Otherwise the loader unloads the driver with each instance. Returns whether it could be loaded.
bool keepDriverLoaded();

// Makes every later Instance load the Khronos validation layer. The old one is 1.3.239.
enum class Layer { kNone, kOld, kCurrent };
void enableValidation(Layer layer);
bool underValidation();
bool underOldLayer();

// Whether BATON_SCHEDULE is set for the whole program.
bool underSchedule();

inline constexpr bool kSanitized = BATON_TEST_SANITIZED;

}  // namespace baton::test

#define SKIP_IF(condition, reason)    \
    do {                              \
        if (condition) {              \
            GTEST_SKIP() << (reason); \
        }                             \
    } while (false)

#define SKIP_UNDER_VALIDATION(reason) SKIP_IF(::baton::test::underValidation(), reason)
#define SKIP_UNDER_OLD_LAYER() \
    SKIP_IF(::baton::test::underOldLayer(), "the layer is older than this feature")
#define SKIP_UNDER_SCHEDULE(reason) SKIP_IF(::baton::test::underSchedule(), reason)
#define SKIP_UNDER_SANITIZER(reason) SKIP_IF(::baton::test::kSanitized, reason)

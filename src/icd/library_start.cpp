#include "base/report/process_watch.hpp"

namespace baton::icd {
namespace {

// Before any call, since a program may crash on the failure of its very first.
[[gnu::constructor]] void watchProcessFromLoad() {
    report::watchThisProcess();
}

}  // namespace
}  // namespace baton::icd

#include "base/error.hpp"
#include "present/windows/native.hpp"

namespace baton::present {
namespace {

class UnusableSurface final : public Surface {
public:
    UnusableSurface() : Surface({this, 0}) {}

    Owned<Canvas> makeCanvas(const Allocator& /*allocator*/, const CanvasInfo& /*info*/) override {
        throw Error{VK_ERROR_SURFACE_LOST_KHR};
    }

private:
    std::optional<VkExtent2D> measure() override { return kAnyExtent; }
};

}  // namespace

Owned<Surface> makeUnusableSurface(const Allocator& allocator) {
    return makeOwnedAs<Surface, UnusableSurface>(allocator);
}

}  // namespace baton::present

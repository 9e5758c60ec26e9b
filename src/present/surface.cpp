#include "present/surface.hpp"

namespace baton::present {

std::optional<VkExtent2D> Surface::extent() {
    const std::optional<VkExtent2D> measured = isLost() ? std::nullopt : measure();

    if (!measured) {
        lose();
    }
    return measured;
}

void Surface::lose() {
    isLost_.store(true);
    tellUsers();
}

void Surface::addUser(SurfaceUser& user) {
    const std::lock_guard lock(usersMutex_);
    users_.append(user);

    // An older swapchain may have found the window gone while this one was being made.
    if (isLost()) {
        user.onWindowChange();
    }
}

void Surface::removeUser(SurfaceUser& user) {
    const std::lock_guard lock(usersMutex_);
    users_.remove(user);
}

void Surface::tellUsers() {
    const std::lock_guard lock(usersMutex_);

    for (SurfaceUser& user : users_) {
        user.onWindowChange();
    }
}

}  // namespace baton::present

// The driver as the loader sees it, which shows what the loader would hide or repair.
#pragma once

#include <dlfcn.h>
#include <vulkan/vk_icd.h>

#include "support/test.hpp"

#define DIRECT_PROC(name) reinterpret_cast<PFN_##name>(instanceProc(instance, #name))

namespace baton::test {

class DirectDriverTest : public testing::Test {
protected:
    DirectDriverTest() : library_(dlopen(builtFile("libvulkan_baton.so").c_str(), RTLD_NOW)) {
        if (library_ == nullptr) {
            throw std::runtime_error(dlerror());
        }

        negotiate = reinterpret_cast<PFN_vk_icdNegotiateLoaderICDInterfaceVersion>(
            dlsym(library_, "vk_icdNegotiateLoaderICDInterfaceVersion"));
        instanceProc = reinterpret_cast<PFN_vk_icdGetInstanceProcAddr>(
            dlsym(library_, "vk_icdGetInstanceProcAddr"));
        physicalDeviceProc = reinterpret_cast<PFN_vk_icdGetPhysicalDeviceProcAddr>(
            dlsym(library_, "vk_icdGetPhysicalDeviceProcAddr"));

        uint32_t version = 7;
        require(negotiate(&version));
    }

    ~DirectDriverTest() override {
        destroyAll();
        dlclose(library_);
    }

    VkResult createInstance(uint32_t apiVersion, const std::vector<const char*>& extensions = {},
                            const void* next = nullptr) {
        destroyAll();

        const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                            .apiVersion = apiVersion};
        const VkInstanceCreateInfo info{
            .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
            .pNext = next,
            .pApplicationInfo = &application,
            .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
            .ppEnabledExtensionNames = extensions.data(),
        };
        const VkResult result = DIRECT_PROC(vkCreateInstance)(&info, nullptr, &instance);
        if (result != VK_SUCCESS) {
            instance = VK_NULL_HANDLE;
            return result;
        }

        uint32_t count = 1;
        return DIRECT_PROC(vkEnumeratePhysicalDevices)(instance, &count, &physicalDevice);
    }

    VkResult createDevice(const std::vector<const char*>& extensions = {},
                          const void* next = nullptr) {
        destroyDevice();

        const float priority = 1;
        const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                            .queueCount = 1,
                                            .pQueuePriorities = &priority};
        const VkDeviceCreateInfo info{
            .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
            .pNext = next,
            .queueCreateInfoCount = 1,
            .pQueueCreateInfos = &queue,
            .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
            .ppEnabledExtensionNames = extensions.data(),
        };
        const VkResult result =
            DIRECT_PROC(vkCreateDevice)(physicalDevice, &info, nullptr, &device);
        if (result != VK_SUCCESS) {
            device = VK_NULL_HANDLE;
        }
        return result;
    }

    PFN_vkVoidFunction deviceProc(const char* name) const {
        return DIRECT_PROC(vkGetDeviceProcAddr)(device, name);
    }

    std::vector<VkExtensionProperties> instanceExtensions() const {
        const auto query = reinterpret_cast<PFN_vkEnumerateInstanceExtensionProperties>(
            instanceProc(nullptr, "vkEnumerateInstanceExtensionProperties"));
        return enumerate<VkExtensionProperties>(query, nullptr);
    }

    std::vector<VkExtensionProperties> deviceExtensions() const {
        return enumerate<VkExtensionProperties>(DIRECT_PROC(vkEnumerateDeviceExtensionProperties),
                                                physicalDevice, nullptr);
    }

    PFN_vk_icdNegotiateLoaderICDInterfaceVersion negotiate;
    PFN_vk_icdGetInstanceProcAddr instanceProc;
    PFN_vk_icdGetPhysicalDeviceProcAddr physicalDeviceProc;

    VkInstance instance = VK_NULL_HANDLE;
    VkPhysicalDevice physicalDevice = VK_NULL_HANDLE;
    VkDevice device = VK_NULL_HANDLE;

private:
    void destroyDevice() {
        if (device != VK_NULL_HANDLE) {
            DIRECT_PROC(vkDestroyDevice)(std::exchange(device, VK_NULL_HANDLE), nullptr);
        }
    }

    void destroyAll() {
        destroyDevice();
        if (instance != VK_NULL_HANDLE) {
            DIRECT_PROC(vkDestroyInstance)(instance, nullptr);
            instance = VK_NULL_HANDLE;
        }
    }

    void* library_;
};

}  // namespace baton::test

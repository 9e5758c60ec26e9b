#include "support/vulkan/device.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <string_view>

namespace baton::test {
namespace {

VKAPI_ATTR VkBool32 VKAPI_CALL failOnLayerMessage(VkDebugUtilsMessageSeverityFlagBitsEXT,
                                                  VkDebugUtilsMessageTypeFlagsEXT,
                                                  const VkDebugUtilsMessengerCallbackDataEXT* data,
                                                  void*) {
    ADD_FAILURE() << data->pMessage;
    return VK_FALSE;
}

// Layer 1.3.239 warns of any device that enables one of these.
bool isNewerThanLayer(std::string_view extension) {
    constexpr std::string_view kNewer[] = {"VK_EXT_host_image_copy",
                                           "VK_KHR_compute_shader_derivatives",
                                           "VK_KHR_cooperative_matrix",
                                           "VK_KHR_shader_expect_assume",
                                           "VK_KHR_shader_float_controls2",
                                           "VK_KHR_shader_maximal_reconvergence",
                                           "VK_KHR_shader_quad_control",
                                           "VK_KHR_shader_subgroup_rotate",
                                           "VK_KHR_calibrated_timestamps",
                                           "VK_KHR_dynamic_rendering_local_read",
                                           "VK_KHR_index_type_uint8",
                                           "VK_KHR_line_rasterization",
                                           "VK_KHR_load_store_op_none",
                                           "VK_KHR_maintenance5",
                                           "VK_KHR_maintenance6",
                                           "VK_KHR_maintenance7",
                                           "VK_KHR_maintenance8",
                                           "VK_KHR_maintenance9",
                                           "VK_KHR_map_memory2",
                                           "VK_KHR_vertex_attribute_divisor"};
    return std::ranges::find(kNewer, extension) != std::end(kNewer);
}

bool asksFor14(const Options& options) {
    return options.isVulkan14 && !underOldLayer();
}

// The loader and the driver send general messages, so these types are the layer's.
constexpr VkDebugUtilsMessengerCreateInfoEXT kLayerMessenger{
    .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
    .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                       VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
    .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT |
                   VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
    .pfnUserCallback = failOnLayerMessage,
};

}  // namespace

Instance::Instance(const Options& options) : allocator_(options.allocator) {
    const bool validates = underValidation() && !options.instanceMayFail;
    const char* layer = "VK_LAYER_KHRONOS_validation";
    std::vector<const char*> extensions{VK_EXT_DEBUG_UTILS_EXTENSION_NAME};
    if (options.presents) {
        extensions.insert(extensions.end(),
                          {"VK_KHR_surface", "VK_KHR_get_surface_capabilities2",
                           "VK_EXT_surface_maintenance1", "VK_EXT_headless_surface",
                           "VK_KHR_xcb_surface", "VK_KHR_xlib_surface", "VK_KHR_wayland_surface"});
    }

    const VkApplicationInfo application{
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .apiVersion = VK_MAKE_API_VERSION(0, 1, asksFor14(options) ? 4 : 3, 0)};
    const VkInstanceCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pNext = validates ? &kLayerMessenger : nullptr,
        .pApplicationInfo = &application,
        .enabledLayerCount = validates ? 1U : 0U,
        .ppEnabledLayerNames = &layer,
        .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
        .ppEnabledExtensionNames = extensions.data(),
    };

    const ScopedEnvironment settings(options.settings);
    require(vkCreateInstance(&info, allocator_, &handle_));

    if (validates) {
        require(INSTANCE_PROC(handle_, vkCreateDebugUtilsMessengerEXT)(handle_, &kLayerMessenger,
                                                                       allocator_, &messenger_));
    }
}

Instance::~Instance() {
    if (messenger_ != VK_NULL_HANDLE) {
        INSTANCE_PROC(handle_, vkDestroyDebugUtilsMessengerEXT)(handle_, messenger_, allocator_);
    }
    vkDestroyInstance(handle_, allocator_);
}

VkPhysicalDevice Instance::physicalDevice() const {
    uint32_t count = 0;
    require(vkEnumeratePhysicalDevices(handle_, &count, nullptr));

    VkPhysicalDevice first = VK_NULL_HANDLE;
    count = 1;
    require(vkEnumeratePhysicalDevices(handle_, &count, &first));
    return first;
}

std::vector<VkQueueFamilyProperties> Instance::queueFamilies() const {
    return enumerate<VkQueueFamilyProperties>(vkGetPhysicalDeviceQueueFamilyProperties,
                                              physicalDevice());
}

std::vector<VkExtensionProperties> Instance::deviceExtensions() const {
    VkPhysicalDevice device = physicalDevice();
    uint32_t count = 0;
    require(vkEnumerateDeviceExtensionProperties(device, nullptr, &count, nullptr));

    std::vector<VkExtensionProperties> extensions(count);
    require(vkEnumerateDeviceExtensionProperties(device, nullptr, &count, extensions.data()));
    return extensions;
}

bool isRefused(const Variable& setting) {
    const VkResult result =
        resultOf([&] { Instance({.settings = {setting}, .instanceMayFail = true}); });

    // The loader gives the second for a driver that fails, whatever its reason.
    return result == VK_ERROR_INITIALIZATION_FAILED || result == VK_ERROR_INCOMPATIBLE_DRIVER;
}

Device::Device(const Options& options)
    : ownInstance_(std::make_unique<Instance>(options)),
      instance_(*ownInstance_),
      allocator_(options.allocator) {
    createDevice(options);
}

Device::Device(const Instance& instance, const Options& options)
    : instance_(instance), allocator_(options.allocator) {
    createDevice(options);
}

Device::~Device() {
    vkDestroyDevice(handle_, allocator_);
}

void Device::createDevice(const Options& options) {
    physicalDevice_ = instance_.physicalDevice();

    Features features;
    features.core.pNext = &features.vulkan11;
    features.vulkan11.pNext = &features.vulkan12;
    features.vulkan12.pNext = &features.vulkan13;
    features.vulkan13.pNext = options.moreFeatures;

#ifdef VK_KHR_maintenance8
    VkPhysicalDeviceMaintenance8FeaturesKHR maintenance8{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_8_FEATURES_KHR, options.moreFeatures};
    VkPhysicalDeviceVulkan14Features vulkan14{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_4_FEATURES,
                                              &maintenance8};
    if (asksFor14(options)) {
        features.vulkan13.pNext = &vulkan14;
    }
#endif

    vkGetPhysicalDeviceFeatures2(physicalDevice_, &features.core);
    if (options.editFeatures != nullptr) {
        options.editFeatures(features);
    }

    const std::vector<VkExtensionProperties> extensions = instance_.deviceExtensions();
    std::vector<const char*> extensionNames;
    for (const VkExtensionProperties& extension : extensions) {
        const std::string_view name = extension.extensionName;
        if (underOldLayer() && isNewerThanLayer(name)) {
            continue;
        }

        // Presentation needs a surface extension on the instance.
        if (options.presents ||
            (name.find("swapchain") == name.npos && name.find("present") == name.npos)) {
            extensionNames.push_back(extension.extensionName);
        }
    }

    const std::vector<float> priorities(64, 1.0F);
    std::vector<VkDeviceQueueCreateInfo> families;
    for (const VkQueueFamilyProperties& family : instance_.queueFamilies()) {
        families.push_back({.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                            .queueFamilyIndex = static_cast<uint32_t>(families.size()),
                            .queueCount = family.queueCount,
                            .pQueuePriorities = priorities.data()});
    }

    const VkDeviceCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = &features.core,
        .queueCreateInfoCount = static_cast<uint32_t>(families.size()),
        .pQueueCreateInfos = families.data(),
        .enabledExtensionCount = static_cast<uint32_t>(extensionNames.size()),
        .ppEnabledExtensionNames = extensionNames.data(),
    };
    require(vkCreateDevice(physicalDevice_, &info, allocator_, &handle_));

    for (const VkDeviceQueueCreateInfo& family : families) {
        for (uint32_t index = 0; index < family.queueCount; ++index) {
            VkQueue queue = VK_NULL_HANDLE;
            vkGetDeviceQueue(handle_, family.queueFamilyIndex, index, &queue);
            queues_.emplace_back(queue, family.queueFamilyIndex);
        }
    }
}

Owned<VkDeviceMemory> Device::allocate(const VkMemoryRequirements& requirements,
                                       const void* next) const {
    constexpr VkMemoryPropertyFlags kMappable =
        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(physicalDevice_, &memory);

    auto chosen = static_cast<uint32_t>(std::countr_zero(requirements.memoryTypeBits));
    for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
        const bool allowed = (requirements.memoryTypeBits & (1U << type)) != 0;
        if (allowed && (memory.memoryTypes[type].propertyFlags & kMappable) == kMappable) {
            chosen = type;
            break;
        }
    }

    return create(vkAllocateMemory, vkFreeMemory,
                  {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                   .pNext = next,
                   .allocationSize = requirements.size,
                   .memoryTypeIndex = chosen});
}

void Device::name(VkObjectType type, const void* handle, const std::string& text) const {
    const VkDebugUtilsObjectNameInfoEXT info{
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = type,
        .objectHandle = reinterpret_cast<uint64_t>(handle),
        .pObjectName = text.c_str(),
    };
    require(INSTANCE_PROC(instance_, vkSetDebugUtilsObjectNameEXT)(handle_, &info));
}

void Device::waitIdle() const {
    require(vkDeviceWaitIdle(handle_));
}

}  // namespace baton::test

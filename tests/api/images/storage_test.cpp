#include <map>

#include "kernel.hpp"

namespace baton::test {
namespace {

using format::FormatInfo;

constexpr auto kStorageImage = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
constexpr auto kSampledImage = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE;

// GLSL's name for a format, or nothing if it has none.
std::string glslFormat(const FormatInfo& format) {
    static const std::map<VkFormat, std::string> packed{
        {VK_FORMAT_A2B10G10R10_UNORM_PACK32, "rgb10_a2"},
        {VK_FORMAT_A2B10G10R10_UINT_PACK32, "rgb10_a2ui"},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, "r11f_g11f_b10f"}};
    if (packed.contains(format.format)) {
        return packed.at(format.format);
    }
    if (format.name[0] != 'R' || format.components[0].bits % 8 != 0) {
        return "";
    }
    return std::string("rgba", 8 * format.blockBytes / format.components[0].bits) +
           std::to_string(format.components[0].bits) +
           std::array{"", "_snorm", "ui", "i", "f", "f"}.at(static_cast<size_t>(format.numeric));
}

class ShaderStorage : public ImageShaderTest {
protected:
    void run(const std::string& declarations, const std::string& body, std::vector<Item>& items,
             const std::vector<Resource>& resources, const std::vector<const Image*>& images = {}) {
        kernels_.try_emplace(declarations + body, device, declarations, body, resources)
            .first->second.run(items, resources, images);
    }

    // An item for every texel of a level, in order, and then some that are outside it. Its position
    // is in `n`, as the view's instructions take it.
    static std::vector<Item> coveringItems(const ModelImage& model, uint32_t level = 0) {
        const VkExtent3D extent = model.extentOf(level);
        const bool isRowOfLayers = model.type == VK_IMAGE_VIEW_TYPE_1D_ARRAY;
        const std::array size{static_cast<int32_t>(extent.width),
                              static_cast<int32_t>(isRowOfLayers ? extent.depth : extent.height),
                              static_cast<int32_t>(isRowOfLayers ? 1 : extent.depth)};

        std::vector<Item> items;
        items.reserve(size[0] * size[1] * size[2] + 9);
        for (int32_t index = 0; index < size[0] * size[1] * size[2]; ++index) {
            items.push_back({.n = {index % size[0], index / size[0] % size[1],
                                   index / size[0] / size[1], static_cast<int32_t>(level)}});
        }
        for (uint32_t axis = 0; axis < positionSize(model); ++axis) {
            for (const int32_t outside : {-1, size[axis], INT32_MIN}) {
                items.push_back(items[0]);
                items.back().n[axis] = outside;
            }
        }
        return items;
    }

    static uint32_t positionSize(const ModelImage& model) {
        return model.axisCount() + (model.type >= VK_IMAGE_VIEW_TYPE_CUBE ? 1 : 0);
    }

    static void expectRead(const ModelImage& model, const std::vector<Item>& items,
                           uint32_t level = 0) {
        const FormatInfo& format = *model.format;
        for (size_t index = 0; index < items.size(); ++index) {
            const Value expected =
                index < model.blockCount(level)
                    ? decodeTexel(format, &model.levels[level][index * format.blockBytes])
                    : Value{0, 0, 0, format.components[3].bits == 0 ? 1.0 : 0.0};
            ASSERT_TRUE(isClose(fromBits(format, items[index].result), expected,
                                format.isInteger() ? 0 : 2e-7))
                << format.name << " type " << model.type << " item " << index;
        }
    }

    static void expectSameTexels(const FormatInfo& format, const Bytes& actual,
                                 const Bytes& expected) {
        ASSERT_EQ(actual.size(), expected.size());
        for (size_t offset = 0; offset < actual.size(); offset += format.blockBytes) {
            ASSERT_EQ(decodeTexel(format, &actual[offset]), decodeTexel(format, &expected[offset]))
                << format.name << " at " << offset;
        }
    }

    // Copies an image in a shader, which also reads and writes outside it.
    void checkCopy(const ModelImage& model, const std::string& declaredFormat) {
        const Image source(device, model, VK_IMAGE_USAGE_STORAGE_BIT);
        const Image target(device, imageInfo(model, VK_IMAGE_USAGE_STORAGE_BIT));
        const auto sourceView = source.view(source.viewInfo(model.type));
        const auto targetView = target.view(target.viewInfo(model.type));

        const std::string declaration = (declaredFormat.empty() ? "" : ", " + declaredFormat) +
                                        ") uniform " + glslPrefix(*model.format) + "image" +
                                        glslDimension(model.type);
        const std::string position = "item.n" + firstComponents(positionSize(model));
        std::vector<Item> items = coveringItems(model);
        run("layout(binding = 1" + declaration + " source; layout(binding = 2" + declaration +
                " target;",
            glslPrefix(*model.format) + "vec4 texel = imageLoad(source, " + position +
                "); item.result = bits(texel);" + "imageStore(target, " + position + ", texel);",
            items, {{kStorageImage, {sourceView}}, {kStorageImage, {targetView}}},
            {&source, &target});

        expectRead(model, items);
        expectSameTexels(*model.format, target.download(), model.levels[0]);
    }

    Owned<VkBufferView> viewOf(const Buffer& buffer, VkFormat format, VkDeviceSize offset,
                               VkDeviceSize range) const {
        return device.create(
            vkCreateBufferView, vkDestroyBufferView,
            {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0, buffer, format, offset, range});
    }

private:
    std::map<std::string, ImageKernel> kernels_;
};

TEST_F(ShaderStorage, CopiesEveryFormatWithAndWithoutDeclaringIt) {
    for (const FormatInfo* format : formatsWith(device, VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT)) {
        const ModelImage model = randomModelImage(random, *format, VK_IMAGE_VIEW_TYPE_2D);
        checkCopy(model, "");
        if (!glslFormat(*format).empty()) {
            checkCopy(model, glslFormat(*format));
        }
    }
}

TEST_F(ShaderStorage, CopiesEveryKindOfView) {
    for (int type = 0; type <= VK_IMAGE_VIEW_TYPE_CUBE_ARRAY; ++type) {
        checkCopy(randomModelImage(random, *format::findFormat(VK_FORMAT_R32_SFLOAT),
                                   static_cast<VkImageViewType>(type)),
                  "r32f");
    }
}

// A declared format is converted inline, and an undeclared one by the view's routines.
TEST_F(ShaderStorage, BothPathsRoundAlikeAtEveryVectorWidth) {
    std::vector<Item> values(256);
    for (size_t id = 0; id < values.size(); ++id) {
        for (float& value : values[id].a) {
            value = static_cast<float>(randomInt(random, -1500, 1500)) / 1020;
        }
        values[id].a[id % 4] = std::array{values[id].a[0], NAN, -INFINITY, 1e9F, 1e-7F}[id % 5];
    }

    for (const VkFormat name :
         {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8_SNORM, VK_FORMAT_R16G16B16A16_SFLOAT}) {
        const FormatInfo& format = *format::findFormat(name);
        std::vector<Item> first;

        for (const char* width : {"auto", "8", "4"}) {
            const Device narrow({.settings = {{"BATON_VECTOR_WIDTH", width}}});
            const Image image(narrow, imageInfo(name, {256, 2, 1}, VK_IMAGE_USAGE_STORAGE_BIT));
            const auto view = image.view(image.viewInfo());
            const std::vector<Resource> resources{{kStorageImage, {view}}, {kStorageImage, {view}}};

            std::vector<Item> items = values;
            ImageKernel(narrow,
                        "layout(binding = 1, " + glslFormat(format) +
                            ") coherent uniform image2D declared;"
                            "layout(binding = 2) coherent uniform image2D bare;",
                        R"(int x = int(gl_GlobalInvocationID.x);
                           imageStore(declared, ivec2(x, 0), item.a);
                           imageStore(bare, ivec2(x, 1), item.a);
                           memoryBarrierImage();
                           item.b = imageLoad(bare, ivec2(x, 0));
                           item.c = imageLoad(declared, ivec2(x, 1));)",
                        resources)
                .run(items, resources, {&image});

            first = first.empty() ? items : first;
            const auto widen = [](const std::array<float, 4>& value) {
                return Value{value[0], value[1], value[2], value[3]};
            };
            for (size_t id = 0; id < items.size(); ++id) {
                ASSERT_TRUE(isClose(widen(items[id].b), widen(items[id].c), 0) &&
                            isClose(widen(items[id].b), widen(first[id].b), 0))
                    << format.name << " width " << width << " item " << id;
            }
        }
    }
}

TEST_F(ShaderStorage, IntegersSaturate) {
    const auto check = [&](VkFormat name, const std::string& declared, const Value& expected) {
        const FormatInfo& format = *format::findFormat(name);
        const Image image(device, imageInfo(name, {1, 1, 1}, VK_IMAGE_USAGE_STORAGE_BIT));
        const auto view = image.view(image.viewInfo());

        std::vector<Item> items{{.n = {-600, 100, 600, 5}}};
        run("layout(binding = 1" + declared + ") uniform " + glslPrefix(format) + "image2D image;",
            "imageStore(image, ivec2(0), " + glslPrefix(format) + "vec4(item.n));", items,
            {{kStorageImage, {view}}}, {&image});
        EXPECT_EQ(decodeTexel(format, image.download().data()), expected)
            << format.name << declared;
    };

    check(VK_FORMAT_A2B10G10R10_SINT_PACK32, "", {-512, 100, 511, 1});
    check(VK_FORMAT_A2B10G10R10_UINT_PACK32, "", {1023, 100, 600, 3});
    check(VK_FORMAT_A2B10G10R10_UINT_PACK32, ", rgb10_a2ui", {1023, 100, 600, 3});
    check(VK_FORMAT_R8G8B8A8_SINT, ", rgba8i", {-128, 100, 127, 5});
}

// The result is undefined, but FFmpeg declares every plane as rgba8, and GPUs follow the view.
TEST_F(ShaderStorage, TheViewsFormatWinsOverAWrongDeclaration) {
    SKIP_UNDER_VALIDATION("the formats differ");
    checkCopy(
        randomModelImage(random, *format::findFormat(VK_FORMAT_R8_UNORM), VK_IMAGE_VIEW_TYPE_2D),
        "rgba8");
}

TEST_F(ShaderStorage, ReadsAndWritesTexelBuffersOfEveryFormat) {
    constexpr size_t kOffsetBytes = 256;
    for (const FormatInfo& format : format::supportedFormats()) {
        VkFormatProperties properties;
        vkGetPhysicalDeviceFormatProperties(device.physicalDevice(), format.format, &properties);
        if ((properties.bufferFeatures & VK_FORMAT_FEATURE_UNIFORM_TEXEL_BUFFER_BIT) == 0) {
            continue;
        }

        ModelImage model{&format, VK_IMAGE_VIEW_TYPE_1D, {150, 1, 1}};
        model.levels = {randomTexels(random, format, 150)};
        Bytes padded(kOffsetBytes);
        padded.insert(padded.end(), model.levels[0].begin(), model.levels[0].end());
        const Buffer source = bufferOf(device, padded, VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT);
        const auto sourceView = viewOf(source, format.format, kOffsetBytes, VK_WHOLE_SIZE);

        std::vector<Resource> resources{
            {.type = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, .texels = sourceView}};
        std::string declarations =
            "layout(binding = 1) uniform " + glslPrefix(format) + "textureBuffer source;";
        std::vector<Item> items = coveringItems(model);
        run(declarations,
            "item.result = bits(texelFetch(source, item.n.x)); item.n.y = textureSize(source);",
            items, resources);
        expectRead(model, items);
        EXPECT_EQ(items[0].n[1], 150);

        if ((properties.bufferFeatures & VK_FORMAT_FEATURE_STORAGE_TEXEL_BUFFER_BIT) != 0) {
            const Buffer target(device, padded.size(), VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
            const auto targetView =
                viewOf(target, format.format, 0, VkDeviceSize{100} * format.blockBytes);
            resources.push_back(
                {.type = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = targetView});
            declarations +=
                "layout(binding = 2) uniform " + glslPrefix(format) + "imageBuffer target;";
            run(declarations, "imageStore(target, item.n.x, texelFetch(source, item.n.x));", items,
                resources);

            Bytes expected(padded.size());
            std::copy_n(model.levels[0].begin(), 100 * format.blockBytes, expected.begin());
            expectSameTexels(format, bytesOf(target), expected);
        }
    }
}

TEST_F(ShaderStorage, AViewShowsItsOwnLevelsLayersAndFormat) {
    ModelImage whole{
        format::findFormat(VK_FORMAT_R32_UINT), VK_IMAGE_VIEW_TYPE_2D_ARRAY, {20, 6, 1}, 4, 4};
    VkImageCreateInfo info = imageInfo(whole, VK_IMAGE_USAGE_SAMPLED_BIT);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    const Image image(device, info);

    ModelImage shown{
        format::findFormat(VK_FORMAT_B8G8R8A8_SRGB), VK_IMAGE_VIEW_TYPE_2D_ARRAY, {10, 3, 1}, 2, 3};
    for (uint32_t level = 1; level < 4; ++level) {
        const Bytes bytes = randomBytes(random, whole.blockCount(level) * 4);
        image.upload(bytes, level);
        const auto layerBytes = static_cast<ptrdiff_t>(bytes.size() / 4);
        shown.levels.emplace_back(bytes.begin() + layerBytes, bytes.end() - layerBytes);
    }
    VkImageViewCreateInfo viewInfo = image.viewInfo(shown.type);
    viewInfo.format = shown.format->format;
    viewInfo.subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 1, VK_REMAINING_MIP_LEVELS, 1, 2};
    const auto view = image.view(viewInfo);

    for (uint32_t level = 0; level < 3; ++level) {
        std::vector<Item> items = coveringItems(shown, level);
        run("layout(binding = 1) uniform texture2DArray source;",
            R"(item.result = bits(texelFetchOffset(source, item.n.xyz + ivec3(2, -1, 0), item.n.w, ivec2(-2, 1)));
               item.n = ivec4(textureSize(source, item.n.w), textureQueryLevels(source));)",
            items, {{kSampledImage, {view}}}, {&image});
        expectRead(shown, items, level);
        EXPECT_EQ(items[0].n, (std::array{10 >> level, level == 0 ? 3 : 1, 2, 3}));
    }
}

TEST_F(ShaderStorage, AnUncompressedViewHasATexelForEachBlock) {
    VkImageCreateInfo info =
        imageInfo(VK_FORMAT_BC1_RGB_UNORM_BLOCK, {20, 18, 1}, VK_IMAGE_USAGE_SAMPLED_BIT);
    info.flags =
        VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    info.mipLevels = 2;
    const Image image(device, info);

    ModelImage shown{format::findFormat(VK_FORMAT_R32G32_UINT), VK_IMAGE_VIEW_TYPE_2D, {3, 3, 1}};
    shown.levels = {randomBytes(random, 72)};
    image.upload(shown.levels[0], 1);
    VkImageViewCreateInfo viewInfo = image.viewInfo();
    viewInfo.format = shown.format->format;
    viewInfo.subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 1, 1, 0, 1};
    const auto view = image.view(viewInfo);

    std::vector<Item> items = coveringItems(shown);
    run("layout(binding = 1) uniform utexture2D source;",
        "item.result = texelFetch(source, item.n.xy, 0);", items, {{kSampledImage, {view}}},
        {&image});
    expectRead(shown, items);
}

TEST_F(ShaderStorage, EachAspectOfADepthStencilImageHasItsOwnView) {
    SKIP_IF(underValidation() && !canDraw(), "only a graphics queue may fill a depth image");
    const Image image(
        device, imageInfo(VK_FORMAT_D24_UNORM_S8_UINT, {9, 5, 1}, VK_IMAGE_USAGE_SAMPLED_BIT));

    for (const VkFormat plane : {VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_S8_UINT}) {
        ModelImage shown{format::findFormat(plane), VK_IMAGE_VIEW_TYPE_2D, {9, 5, 1}};
        shown.levels = {randomTexels(random, *shown.format, 45)};
        image.upload(shown.levels[0], 0, shown.format->aspects);
        VkImageViewCreateInfo viewInfo = image.viewInfo();
        viewInfo.subresourceRange.aspectMask = shown.format->aspects;
        const auto view = image.view(viewInfo);

        std::vector<Item> items = coveringItems(shown);
        run("layout(binding = 1) uniform " + glslPrefix(*shown.format) + "texture2D source;",
            "item.result = bits(texelFetch(source, item.n.xy, 0));", items,
            {{kSampledImage, {view}}}, {&image});
        expectRead(shown, items);
    }
}

TEST_F(ShaderStorage, SamplesAreWrittenCopiedAndFetchedOneByOne) {
    VkImageCreateInfo info = imageInfo(VK_FORMAT_R32_UINT, {5, 3, 1},
                                       VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_SAMPLED_BIT);
    info.samples = VK_SAMPLE_COUNT_4_BIT;
    info.arrayLayers = 2;
    const Image written(device, info);
    const Image copied(device, info);
    const auto writtenView = written.view(written.viewInfo(VK_IMAGE_VIEW_TYPE_2D_ARRAY));
    const auto copiedView = copied.view(copied.viewInfo(VK_IMAGE_VIEW_TYPE_2D_ARRAY));

    std::vector<Item> items(120);
    for (int32_t id = 0; id < 120; ++id) {
        items[id].n = {id % 5, id / 5 % 3, id / 15 % 2, id / 30};
    }
    run("layout(binding = 1, r32ui) uniform uimage2DMSArray target;",
        R"(imageStore(target, item.n.xyz, item.n.w, uvec4(gl_GlobalInvocationID.x));
           imageAtomicAdd(target, item.n.xyz, item.n.w, 1000);)",
        items, {{kStorageImage, {writtenView}}}, {&written});

    const VkImageSubresourceRange range = wholeRange();
    const VkClearColorValue color{.uint32 = {7}};
    const VkImageCopy region{{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 1},
                             {},
                             {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 1},
                             {},
                             {4, 3, 1}};
    Commands commands(device);
    vkCmdClearColorImage(commands, copied, copied.enter(commands, kTargetLayout), &color, 1,
                         &range);
    vkCmdCopyImage(commands, written, written.enter(commands, kSourceLayout), copied,
                   copied.enter(commands, kTargetLayout), 1, &region);
    commands.run(queue);

    run("layout(binding = 1) uniform utexture2DMSArray source;",
        "item.result.xy = uvec2(texelFetch(source, item.n.xyz, item.n.w).x, "
        "textureSamples(source));",
        items, {{kSampledImage, {copiedView}}}, {&copied});
    for (uint32_t id = 0; id < 120; ++id) {
        const bool wasCopied = items[id].n[0] < 4 && items[id].n[2] == 1;
        EXPECT_EQ(items[id].result, (ValueBits{wasCopied ? 1000 + id : 7, 4, 0, 0})) << id;
    }
}

TEST_F(ShaderStorage, AtomicsCountEveryInvocationAndStayInside) {
    const Image image(device, imageInfo(VK_FORMAT_R32_SINT, {3, 2, 2}, VK_IMAGE_USAGE_STORAGE_BIT));
    image.upload(Bytes(48));
    const auto view = image.view(image.viewInfo(VK_IMAGE_VIEW_TYPE_3D));
    const Buffer counters(device, 16, VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
    const auto countersView = viewOf(counters, VK_FORMAT_R32_UINT, 0, 12);

    std::vector<Item> items(8000);
    run("layout(binding = 1, r32i) uniform iimage3D image; layout(binding = 2, r32ui) uniform "
        "uimageBuffer counters;",
        R"(int id = int(gl_GlobalInvocationID.x);
           imageAtomicAdd(image, ivec3(id % 4, 0, 0), 1);
           imageAtomicMin(image, ivec3(0, 1 + id % 2, 0), -id);
           imageAtomicOr(image, ivec3(1, 1, 1 + id % 2), 1 << id % 8);
           item.result.x = imageAtomicCompSwap(image, ivec3(2, 1, 1), 0, 5);
           imageAtomicAdd(counters, id % 5 - 1, 2);)",
        items,
        {{kStorageImage, {view}},
         {.type = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = countersView}},
        {&image});

    EXPECT_TRUE(image.download() ==
                bytesOf(std::vector{2000, 2000, 2000, -7998, 0, 0, 0, 0, 0, 0, 0x55, 5}));
    EXPECT_TRUE(bytesOf(counters) == bytesOf(std::vector{3200, 3200, 3200, 0}));
    EXPECT_EQ(std::ranges::count(items, 0U, [](const Item& item) { return item.result[0]; }), 1);
}

TEST_F(ShaderStorage, FloatAtomicsAddAndExchange) {
    VkPhysicalDeviceShaderAtomicFloatFeaturesEXT features{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_FLOAT_FEATURES_EXT};
    const Device withFloats({.moreFeatures = &features});
    ASSERT_TRUE(features.shaderImageFloat32Atomics && features.shaderImageFloat32AtomicAdd);

    const Image image(withFloats,
                      imageInfo(VK_FORMAT_R32_SFLOAT, {2, 2, 1}, VK_IMAGE_USAGE_STORAGE_BIT));
    image.upload(Bytes(16));
    const auto view = image.view(image.viewInfo());
    const std::vector<Resource> resources{{kStorageImage, {view}}};

    std::vector<Item> items(3000);
    ImageKernel(withFloats, "layout(binding = 1, r32f) uniform image2D image;",
                R"(imageAtomicAdd(image, ivec2(gl_GlobalInvocationID.x % 3, 0), 0.5);
                   imageAtomicExchange(image, ivec2(1, 1), 7.0);)",
                resources)
        .run(items, resources, {&image});
    EXPECT_TRUE(image.download() == bytesOf(std::vector<float>{500, 500, 0, 7}));
}

TEST_F(ShaderStorage, ACubeArrayCountsCubes) {
    const ModelImage model{
        format::findFormat(VK_FORMAT_R8_UNORM), VK_IMAGE_VIEW_TYPE_CUBE_ARRAY, {5, 5, 1}, 18};
    const Image image(device, imageInfo(model, VK_IMAGE_USAGE_STORAGE_BIT));
    const auto view = image.view(image.viewInfo(model.type));

    std::vector<Item> items(1);
    run("layout(binding = 1, r8) uniform imageCubeArray image;",
        "item.result.xyz = imageSize(image);", items, {{kStorageImage, {view}}}, {&image});
    EXPECT_EQ(items[0].result, (ValueBits{5, 5, 3, 0}));
}

}  // namespace
}  // namespace baton::test

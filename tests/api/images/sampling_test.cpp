#include <functional>
#include <map>
#include <sstream>

#include "kernel.hpp"

namespace baton::test {
namespace {

using format::FormatInfo;

constexpr auto kCombined = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
constexpr size_t kSampleCount = 45;

class ShaderSampling : public ImageShaderTest {
protected:
    // Adjusts a sample's operands to the instruction, and the item to hold any further ones.
    using Adapter = std::function<void(SampleOperands&, Item&)>;

    // The coordinate and layer, as the shader finds them in `item.a`.
    static std::string coordinateOf(const ModelImage& model) {
        const uint32_t axes = model.isCube() ? 3 : model.axisCount();
        return "item.a" +
               firstComponents(axes + (model.type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY ? 1 : 0));
    }

    // Evaluates `expression` on the sampler `source`, with the level of detail in `item.b.w`.
    void check(const ModelImage& model, const ModelSampler& sampler, const std::string& expression,
               const Adapter& adapt = nullptr) {
        const Image image(device, model, VK_IMAGE_USAGE_SAMPLED_BIT);
        VkImageViewCreateInfo viewInfo = image.viewInfo(model.type);
        viewInfo.components = model.components;
        const auto view = image.view(viewInfo);
        const auto handle = createSampler(sampler);
        const std::vector<Resource> resources{{kCombined, {view}, handle}};

        std::vector<Item> items(kSampleCount);
        std::vector<Value> expected;
        for (Item& item : items) {
            SampleOperands operands = randomSampleOperands(random, model);
            std::ranges::copy(operands.coordinate, item.a.begin());
            item.a[model.isCube() ? 3 : model.axisCount()] = operands.layer;
            item.b[3] = operands.lod;
            std::ranges::copy(std::exchange(operands.offset, {}), item.n.begin());
            if (adapt) {
                adapt(operands, item);
            }
            expected.push_back(sampleModel(model, sampler, operands));
        }

        const std::string declaration = "layout(binding = 1) uniform " + glslPrefix(*model.format) +
                                        "sampler" + glslDimension(model.type) +
                                        (sampler.info.compareEnable == VK_TRUE ? "Shadow" : "") +
                                        " source;";
        kernels_
            .try_emplace(declaration + expression, device, declaration,
                         "item.result = bits(" + expression + ");", resources)
            .first->second.run(items, resources, {&image});

        // Random BC6H blocks put values near 65,504 beside values near zero.
        const bool isWide = model.format->encoding == format::Encoding::Bc6;
        const double tolerance = model.format->isInteger() ? 0 : (isWide ? 0.1 : 1e-4);
        for (size_t index = 0; index < items.size(); ++index) {
            const Value result = fromBits(*model.format, items[index].result);
            ASSERT_TRUE(isClose(result, expected[index], tolerance))
                << model.format->name << ": " << declaration << expression << " gave "
                << testing::PrintToString(result) << " for "
                << testing::PrintToString(expected[index]);
        }
    }

    void check(const ModelImage& model, const std::string& expression,
               const Adapter& adapt = nullptr) {
        check(model, randomModelSampler(random, model), expression, adapt);
    }

    ModelImage modelOf(VkImageViewType type, VkFormat format = VK_FORMAT_R8G8B8A8_UNORM) {
        return randomModelImage(random, *format::findFormat(format), type);
    }

private:
    std::map<std::string, ImageKernel> kernels_;
};

TEST_F(ShaderSampling, FollowsTheSpecificationForEveryFormat) {
    for (const FormatInfo* format : formatsWith(device, VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT)) {
        if (format->encoding != format::Encoding::TwoPlanes) {
            check(randomModelImage(random, *format, VK_IMAGE_VIEW_TYPE_2D_ARRAY),
                  "textureLod(source, item.a.xyz, item.b.w)");
        }
    }
}

TEST_F(ShaderSampling, TakesALevelOrGradientsOnEveryKindOfView) {
    for (int type = 0; type <= VK_IMAGE_VIEW_TYPE_CUBE_ARRAY; ++type) {
        const ModelImage model = modelOf(static_cast<VkImageViewType>(type));
        const std::string axes = firstComponents(model.isCube() ? 3 : model.axisCount());

        check(model, "textureLod(source, " + coordinateOf(model) + ", item.b.w)");
        std::ostringstream withGradients;
        withGradients << "textureGrad(source, " << coordinateOf(model) << ", item.b" << axes
                      << ", item.c" << axes << ")";
        check(model, withGradients.str(), [&](SampleOperands& operands, Item& item) {
            operands.gradients = randomGradients(random);
            std::ranges::copy((*operands.gradients)[0], item.b.begin());
            std::ranges::copy((*operands.gradients)[1], item.c.begin());
        });
    }
}

TEST_F(ShaderSampling, ProjectsAndOffsets) {
    check(modelOf(VK_IMAGE_VIEW_TYPE_3D),
          "textureLodOffset(source, item.a.xyz, item.b.w, ivec3(-8, 7, 1))",
          [](SampleOperands& operands, Item&) {
              operands.offset = {-8, 7, 1};
          });
    check(modelOf(VK_IMAGE_VIEW_TYPE_2D),
          "textureProjLod(source, vec4(item.a.xy * 4, 9, 4), item.b.w)");
}

TEST_F(ShaderSampling, GathersWithAnyOffsets) {
    check(modelOf(VK_IMAGE_VIEW_TYPE_CUBE), "textureGather(source, item.a.xyz, 3)",
          [](SampleOperands& operands, Item&) { operands.gatherComponent = 3; });
    check(modelOf(VK_IMAGE_VIEW_TYPE_2D_ARRAY, VK_FORMAT_R16G16_SINT),
          "textureGatherOffset(source, item.a.xyz, item.n.xy, 1)",
          [](SampleOperands& operands, Item& item) {
              operands.gatherComponent = 1;
              operands.offset = {item.n[0], item.n[1]};
          });

    // These offsets name the texels of the ordinary footprint, moved three to the right.
    check(modelOf(VK_IMAGE_VIEW_TYPE_2D),
          "textureGatherOffsets(source, item.a.xy, ivec2[](ivec2(3, 1), ivec2(4, 1), ivec2(4, 0), "
          "ivec2(3, 0)))",
          [](SampleOperands& operands, Item&) {
              operands.gatherComponent = 0;
              operands.offset = {3, 0};
          });
}

TEST_F(ShaderSampling, ComparesDepths) {
    SKIP_IF(underValidation() && !canDraw(), "only a graphics queue may fill a depth image");
    for (uint32_t op = 0; op <= VK_COMPARE_OP_ALWAYS; ++op) {
        const ModelImage model = modelOf(VK_IMAGE_VIEW_TYPE_2D,
                                         op % 2 == 0 ? VK_FORMAT_D16_UNORM : VK_FORMAT_D32_SFLOAT);
        ModelSampler sampler = randomModelSampler(random, model);
        sampler.info.compareEnable = VK_TRUE;
        sampler.info.compareOp = static_cast<VkCompareOp>(op);
        sampler.reductionMode = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;

        const auto addReference = [&](SampleOperands& operands, Item& item) {
            operands.reference = item.a[2] = static_cast<float>(randomInt(random, -2, 10)) / 8;
        };
        check(model, sampler, "vec4(textureLod(source, item.a.xyz, item.b.w), 0, 0, 1)",
              addReference);
        check(model, sampler,
              "vec4(textureProjLod(source, vec4(item.a.xyz * 2, 2), item.b.w), 0, 0, 1)",
              addReference);
        check(model, sampler, "textureGather(source, item.a.xy, item.a.z)",
              [&](SampleOperands& operands, Item& item) {
                  addReference(operands, item);
                  operands.gatherComponent = 0;
              });
    }
}

TEST_F(ShaderSampling, UnnormalisedCoordinatesCountTexels) {
    ModelImage model = modelOf(VK_IMAGE_VIEW_TYPE_2D);
    model.levelCount = 1;
    const ModelSampler sampler{{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                .magFilter = VK_FILTER_LINEAR,
                                .minFilter = VK_FILTER_LINEAR,
                                .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                .unnormalizedCoordinates = VK_TRUE}};
    check(model, sampler, "textureLod(source, item.a.xy, 0)");
}

TEST_F(ShaderSampling, AnisotropySpreadsProbesAlongTheLongerGradient) {
    const ModelSampler sampler{{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                .magFilter = VK_FILTER_LINEAR,
                                .minFilter = VK_FILTER_LINEAR,
                                .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
                                .anisotropyEnable = VK_TRUE,
                                .maxAnisotropy = 16,
                                .maxLod = VK_LOD_CLAMP_NONE}};
    check(modelOf(VK_IMAGE_VIEW_TYPE_2D), sampler,
          "textureGrad(source, item.a.xy, vec2(1.3, 0.9), vec2(0, 0.1))",
          [](SampleOperands& operands, Item&) {
              operands.gradients = {{{1.3F, 0.9F, 0}, {0, 0.1F, 0}}};
          });
}

TEST_F(ShaderSampling, ACustomBorderColourSaturatesAndIsSwizzled) {
    VkPhysicalDeviceCustomBorderColorFeaturesEXT custom{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CUSTOM_BORDER_COLOR_FEATURES_EXT};
    VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &custom};
    vkGetPhysicalDeviceFeatures2(device.physicalDevice(), &features);
    ASSERT_TRUE(custom.customBorderColors && custom.customBorderColorWithoutFormat);
    SKIP_UNDER_VALIDATION("the fixture's device does not enable the feature");

    const VkSamplerCustomBorderColorCreateInfoEXT color{
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT,
        .customBorderColor = {{0.25F, 3, -0.5F, 0.75F}}};
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8_SNORM, VK_FORMAT_BC3_SRGB_BLOCK}) {
        ModelImage model = modelOf(VK_IMAGE_VIEW_TYPE_2D, format);
        model.components = {VK_COMPONENT_SWIZZLE_A, VK_COMPONENT_SWIZZLE_R, VK_COMPONENT_SWIZZLE_G,
                            VK_COMPONENT_SWIZZLE_B};
        ModelSampler sampler = randomModelSampler(random, model);
        sampler.info.pNext = &color;
        sampler.info.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
        sampler.info.borderColor = VK_BORDER_COLOR_FLOAT_CUSTOM_EXT;
        sampler.customBorder = {0.25, 1, 0, 0.75};
        check(model, sampler, "textureLod(source, item.a.xy, item.b.w)");
    }
}

TEST_F(ShaderSampling, LanesChooseTheirOwnImageForAnImmutableSampler) {
    const Image image(device, [] {
        VkImageCreateInfo info =
            imageInfo(VK_FORMAT_R32_UINT, {2, 1, 1}, VK_IMAGE_USAGE_SAMPLED_BIT);
        info.arrayLayers = 3;
        return info;
    }());
    image.upload(bytesOf(std::vector<uint32_t>{10, 11, 20, 21, 30, 31}));

    std::vector<Owned<VkImageView>> views;
    for (uint32_t layer = 0; layer < 3; ++layer) {
        VkImageViewCreateInfo info = image.viewInfo();
        info.subresourceRange.baseArrayLayer = layer;
        info.subresourceRange.layerCount = 1;
        views.push_back(image.view(info));
    }
    const auto repeating = createSampler({{.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO}});
    const std::vector<Resource> resources{
        {VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {views[0], views[1], views[2]}},
        {.type = VK_DESCRIPTOR_TYPE_SAMPLER, .sampler = repeating, .isImmutable = true}};

    std::vector<Item> items(kSampleCount);
    ImageKernel(device,
                "layout(binding = 1) uniform utexture2D images[3]; layout(binding = 2) uniform "
                "sampler repeating;",
                R"(uint id = gl_GlobalInvocationID.x;
                   item.result = textureLod(nonuniformEXT(usampler2D(images[nonuniformEXT(id % 3)], repeating)),
                                            vec2(id * 0.5 + 0.25, 0), 0);)",
                resources)
        .run(items, resources, {&image});

    for (uint32_t id = 0; id < items.size(); ++id) {
        EXPECT_EQ(items[id].result, (ValueBits{10 * (id % 3 + 1) + id % 2, 0, 0, 1})) << id;
    }
}

// BC6H and BC7 decode exactly, so any two decoders agree. The digests are lavapipe's.
TEST_F(ShaderSampling, DecodesRandomBlocksAsAnotherDriverDoes) {
    const std::vector<Resource> layout{{VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE}};
    const ImageKernel kernel(device, "layout(binding = 1) uniform texture2D source;",
                             R"(int id = int(gl_GlobalInvocationID.x);
                                vec4 texel = texelFetch(source, ivec2(id % 256, id / 256), 0);
                                item.result = item.n.x == 0 ? bits(texel) : uvec4(packUnorm4x8(texel));)",
                             layout);

    for (const auto& [format, wanted] : {std::pair{VK_FORMAT_BC6H_UFLOAT_BLOCK, 2243165755U},
                                         {VK_FORMAT_BC6H_SFLOAT_BLOCK, 1954568083U},
                                         {VK_FORMAT_BC7_UNORM_BLOCK, 226895120U}}) {
        const bool isBc7 = format == VK_FORMAT_BC7_UNORM_BLOCK;
        Bytes blocks = randomBytes(random, size_t{64} * 32 * 16);
        for (size_t block = 0; isBc7 && block < blocks.size() / 16; ++block) {
            blocks[16 * block] = (blocks[16 * block] | std::byte{1}) << (block % 8);
        }

        const Image image(device, imageInfo(format, {256, 128, 1}, VK_IMAGE_USAGE_SAMPLED_BIT));
        image.upload(blocks);
        const auto view = image.view(image.viewInfo());
        std::vector<Item> items(size_t{256} * 128, Item{.n = {isBc7 ? 1 : 0}});
        kernel.run(items, {{VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {view}}}, {&image});

        uint32_t digest = 0;
        for (const Item& item : items) {
            for (const uint32_t word : item.result) {
                digest = std::rotl(digest, 5) * 31 + word;
            }
        }
        EXPECT_EQ(digest, wanted) << format;
    }
}

}  // namespace
}  // namespace baton::test

#include "raster/plan.hpp"

#include <cmath>

#include "raster/geometry/topology.hpp"

namespace baton::raster {
namespace {

using format::Numeric;

// A NaN becomes `low`.
float clampFloat(float value, float low, float high) {
    return value > low ? std::min(value, high) : low;
}

// The first pixel whose centre is not before `edge`.
int32_t pixelAfter(float edge) {
    return static_cast<int32_t>(std::ceil(clampFloat(edge - 0.5F, 0, kMaxFramebufferExtent)));
}

Rect pixelsOf(const VkViewport& viewport) {
    const float otherY = viewport.y + viewport.height;

    return {pixelAfter(viewport.x), pixelAfter(std::min(viewport.y, otherY)),
            pixelAfter(viewport.x + viewport.width), pixelAfter(std::max(viewport.y, otherY))};
}

// A point is dropped whole if its centre is outside the view volume, so it gets no guard band.
void planAxis(ViewportPlan& plan, size_t axis, float start, float extent, bool isForPoints) {
    const float half = extent / 2;
    const float centre = start + half;
    const float toLow = (kGuardBandLow - centre) / half;
    const float toHigh = (kGuardBandHigh - centre) / half;

    plan.scale[axis] = half * kSubpixels;
    plan.offset[axis] = centre * kSubpixels;
    plan.clipLow[axis] = std::min(toLow, toHigh);
    plan.clipHigh[axis] = std::max(toLow, toHigh);

    if (isForPoints) {
        plan.clipLow[axis] = std::max(plan.clipLow[axis], -1.0F);
        plan.clipHigh[axis] = std::min(plan.clipHigh[axis], 1.0F);
    }
}

// Of the primitives that reach the rasteriser.
uint32_t cornerCountOf(const Program& program, const State& state) {
    if (program.geometry().exists()) {
        return program.geometry().interface.outputCornerCount;
    }
    if (!program.tessellates()) {
        return Topology::of(state.topology).cornerCount;
    }
    if (program.tessellation().makesPoints != 0) {
        return 1;
    }
    return program.tessellation().domain == shader::Domain::Isolines ? 2 : 3;
}

ViewportPlan planViewport(const Pass& pass, const State& state, uint32_t index, bool isForPoints) {
    const VkViewport& viewport = state.viewports[index];
    const float depthExtent = viewport.maxDepth - viewport.minDepth;
    ViewportPlan plan{};

    planAxis(plan, 0, viewport.x, viewport.width, isForPoints);
    planAxis(plan, 1, viewport.y, viewport.height, isForPoints);
    plan.scale[2] = state.hasNegativeDepth ? depthExtent / 2 : depthExtent;
    plan.offset[2] = viewport.minDepth + (state.hasNegativeDepth ? depthExtent / 2 : 0);
    plan.scissor = pass.area.within(Rect::of(state.scissors[index])).within(pixelsOf(viewport));

    plan.depthLimits = {0, 1};
    if (state.clampsDepth) {
        plan.depthLimits = {clampFloat(std::min(viewport.minDepth, viewport.maxDepth), 0, 1),
                            clampFloat(std::max(viewport.minDepth, viewport.maxDepth), 0, 1)};
    }
    return plan;
}

std::span<const ViewportPlan> planViewports(const Pass& pass, const Plan& plan,
                                            PageCursor& memory) {
    const bool chooses = plan.program->last().output(shader::kSlotViewportIndex) != 0;
    const uint32_t count = chooses ? std::clamp(plan.state->viewportCount, 1U, kMaxViewports) : 1;
    auto* viewports = new (memory.allocate(count * sizeof(ViewportPlan))) ViewportPlan[count];

    for (uint32_t index = 0; index < count; ++index) {
        viewports[index] =
            planViewport(pass, *plan.state, index, cornerCountOf(*plan.program, *plan.state) == 1);
    }
    return {viewports, count};
}

int32_t storedBound(const format::FormatInfo& format, float bound) {
    return static_cast<int32_t>(storedClearValue(format, {.depthStencil = {bound, 0}})[0]);
}

void planDepth(DepthStencilPlan& plan, const format::FormatInfo& format, const State& state) {
    const auto lanesIf = [&](VkCompareOp bit) {
        return (state.depthCompare & bit) != 0 ? ~0U : 0U;
    };

    plan.testsDepth = state.testsDepth;
    plan.writesDepth = state.testsDepth && state.writesDepth;
    plan.passesLess = lanesIf(VK_COMPARE_OP_LESS);
    plan.passesEqual = lanesIf(VK_COMPARE_OP_EQUAL);
    plan.passesGreater = lanesIf(VK_COMPARE_OP_GREATER);

    if (format.numeric == Numeric::Unorm) {
        plan.depthScale = static_cast<float>((1U << format.components[0].bits) - 1);
        // Near 1, the floats that depth is computed in are as coarse as 24 bits.
        plan.biasUnit = std::max(1 / plan.depthScale, 0x1p-23F);
    }
    if (state.testsDepthBounds) {
        plan.testsBounds = true;
        plan.lowBound = storedBound(format, state.depthBounds.low);
        plan.highBound = storedBound(format, state.depthBounds.high);
    }
}

bool changesStencil(const State& state, size_t face) {
    const StencilOps& ops = state.stencilOps[face];

    return (state.stencilWriteMasks[face] & 0xff) != 0 &&
           (ops.onFail != VK_STENCIL_OP_KEEP || ops.onPass != VK_STENCIL_OP_KEEP ||
            ops.onDepthFail != VK_STENCIL_OP_KEEP);
}

void planDepthStencil(Plan& plan, const Pass& pass) {
    const State& state = *plan.state;
    DepthStencilPlan& tests = plan.depthStencil;

    if (pass.has(kDepthAttachment)) {
        planDepth(tests, *pass.attachment(kDepthAttachment).surface.format, state);
    }
    tests.testsStencil = pass.has(kStencilAttachment) && state.testsStencil;
    tests.writesStencil =
        tests.testsStencil && (changesStencil(state, 0) || changesStencil(state, 1));

    tests.isOrdering = tests.testsDepth && !tests.testsStencil && !tests.testsBounds &&
                       tests.passesLess != tests.passesGreater && plan.viewports.size() == 1;
    tests.flip = tests.passesGreater != 0 ? -1 : 0;
    tests.slack = tests.passesEqual != 0 ? 1 : 0;

    plan.used |= tests.testsDepth || tests.testsBounds ? 1U << kDepthAttachment : 0;
    plan.used |= tests.testsStencil ? 1U << kStencilAttachment : 0;
    plan.written |= tests.writesDepth ? 1U << kDepthAttachment : 0;
    plan.written |= tests.writesStencil ? 1U << kStencilAttachment : 0;
}

// Returns whether the mask lets anything be written.
bool planWriteMask(ColorPlan& color, uint32_t mask) {
    bool writes = false;

    for (uint32_t index = 0; index < 4; ++index) {
        const format::Component component = color.format->components[index];
        if (component.bits == 0) {
            continue;
        }

        if ((mask >> index & 1) != 0) {
            writes = true;
        } else {
            color.keepsBits = true;
            color.keptBits[component.offsetBits / 32] |= ~0U >> (32 - component.bits)
                                                                    << (component.offsetBits % 32);
        }
    }
    return writes;
}

// These two return false for what a CommonBlend cannot express.
bool planFactor(VkBlendFactor factor, CommonBlend::Factor& planned) {
    const bool isInverse = factor == VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA;

    planned.constant = factor == VK_BLEND_FACTOR_ONE || isInverse ? 1 : 0;
    planned.perAlpha = factor == VK_BLEND_FACTOR_SRC_ALPHA ? 1 : 0;
    planned.perAlpha -= isInverse ? 1 : 0;
    return factor <= VK_BLEND_FACTOR_ONE || factor == VK_BLEND_FACTOR_SRC_ALPHA || isInverse;
}

bool planFactors(const BlendFunction& function, CommonBlend::Factors& factors) {
    return function.op == VK_BLEND_OP_ADD && planFactor(function.source, factors.source) &&
           planFactor(function.destination, factors.destination);
}

void planByteOutput(ColorPlan& color, const State& state) {
    const BlendEquation& equation = state.blendEquations[color.attachment];
    const VkFormat format = color.format->format;

    color.writesBytes =
        (format == VK_FORMAT_R8G8B8A8_UNORM || format == VK_FORMAT_B8G8R8A8_UNORM) &&
        !color.hasLogicOp && !state.alphaToOne &&
        (!color.blends || (planFactors(equation.color, color.blend.color) &&
                           planFactors(equation.alpha, color.blend.alpha)));
}

void planColor(Plan& plan, const Pass& pass, uint32_t attachment) {
    const State& state = *plan.state;
    const Stage& fragment = plan.program->fragment();
    ColorPlan color{attachment, pass.attachment(attachment).surface.format};

    const uint32_t location = state.colorLocations[attachment];
    for (uint32_t index = 0; index < 4 && location < kMaxColorAttachments; ++index) {
        color.rows[index] = fragment.output(4 * location + index);
        color.secondRows[index] = fragment.output(4 * (location + kMaxColorAttachments) + index);
    }

    const Numeric numeric = color.format->numeric;
    const bool hasBitsForLogic =
        color.format->isInteger() || numeric == Numeric::Unorm || numeric == Numeric::Snorm;
    color.hasLogicOp = state.hasLogicOp && hasBitsForLogic;
    color.blends = state.blends[attachment] && !state.hasLogicOp && !color.format->isInteger();
    planByteOutput(color, state);

    const bool hasValue = color.rows != std::array<Row, 4>{};
    if (hasValue && planWriteMask(color, state.colorWriteMasks[attachment])) {
        plan.colors[plan.colorCount++] = color;
        plan.used |= 1U << attachment;
        plan.written |= 1U << attachment;
        plan.readsDestination |= color.readsDestination();
    }
}

TestTime chooseTestTime(const Plan& plan) {
    const Stage& fragment = plan.program->fragment();
    const DepthStencilPlan& tests = plan.depthStencil;

    if (!tests.testsAnything()) {
        return TestTime::Never;
    }
    if (fragment.has(shader::kStageHasEarlyFragmentTests)) {
        return TestTime::BeforeShading;
    }
    if (fragment.has(shader::kStageHasSideEffects) ||
        fragment.output(shader::kSlotFragDepth) != 0 ||
        fragment.output(shader::kSlotStencilReference) != 0) {
        return TestTime::AfterShading;
    }
    if (plan.dropsSamples && (tests.writesDepth || tests.writesStencil)) {
        // A fragment that fails such a test against a stale depth would fail against the true one.
        // Stale depths depend on timing, so they must not choose the members of a subgroup.
        const bool mayTestTwice = tests.isOrdering && !fragment.has(shader::kStageSeesSubgroup);
        return mayTestTwice ? TestTime::Both : TestTime::AfterShading;
    }
    return TestTime::BeforeShading;
}

void planShading(Plan& plan, const Pass& pass) {
    constexpr AttachmentSet kColors = (1U << kMaxColorAttachments) - 1;
    const State& state = *plan.state;
    const Stage& fragment = plan.program->fragment();
    const bool hasSideEffects = fragment.has(shader::kStageHasSideEffects);

    plan.dropsSamples = fragment.has(shader::kStageMayDiscard) ||
                        fragment.output(shader::kSlotSampleMask) != 0 ||
                        (state.alphaToCoverage && fragment.output(3) != 0);
    plan.testTime = chooseTestTime(plan);
    plan.countsLate = plan.testsLate() ||
                      (plan.dropsSamples && !fragment.has(shader::kStageHasEarlyFragmentTests));

    plan.shades = plan.colorCount != 0 || hasSideEffects || plan.countsLate;
    plan.shadesEachSample =
        plan.samples > 1 && (fragment.has(shader::kStageRunsPerSample) ||
                             state.minSampleShading * static_cast<float>(plan.samples) > 1);

    plan.readsDestination |= plan.testsLate();
    plan.hides = !plan.readsDestination && !plan.dropsSamples &&
                 (plan.written & kColors) == (pass.present & kColors);
    plan.isHideable =
        !hasSideEffects && !plan.countsLate && !fragment.has(shader::kStageSeesSubgroup);
}

uint32_t costOf(const Stage& stage) {
    constexpr uint32_t kLargestCost = 1U << 20;

    return kFixedFunctionCost + std::min(stage.info.workgroupCost, kLargestCost) +
           (stage.info.hasLoops != 0 ? kLoopCost : 0);
}

}  // namespace

const Plan& Plan::make(const Pass& pass, const Program& program, const State& state,
                       PageCursor& memory) {
    Plan& plan = memory.make<Plan>();

    plan = {&program, &state};
    plan.viewports = planViewports(pass, plan, memory);
    plan.clipsDepth = state.choosesDepthClip ? state.clipsDepth : !state.clampsDepth;
    plan.samples = (pass.samples != 0 ? pass.samples : state.samples) > 1 ? kMaxSamples : 1;

    const uint32_t cornerCount = cornerCountOf(program, state);
    plan.drawsPoints =
        cornerCount == 1 || (cornerCount == 3 && state.polygonMode == VK_POLYGON_MODE_POINT);
    plan.coversWholePixels =
        state.hasBresenhamLines &&
        (cornerCount == 2 || (cornerCount == 3 && state.polygonMode == VK_POLYGON_MODE_LINE));

    for (uint32_t sample = 0; sample < plan.samples; ++sample) {
        plan.sampleMask |= Coverage{(state.sampleMask >> sample & 1) * 0xffff}
                           << kMaxLanes * sample;
    }
    for (uint32_t attachment = 0; attachment < kMaxColorAttachments; ++attachment) {
        if (pass.has(attachment) && (state.disabledColors >> attachment & 1) == 0) {
            planColor(plan, pass, attachment);
        }
    }

    planDepthStencil(plan, pass);
    planShading(plan, pass);
    plan.vertexCost = costOf(program.vertex()) + 8 * kFixedFunctionCost;
    plan.vertexCost += &program.last() != &program.vertex() ? kAmplifiedCost : 0;
    plan.fragmentCost = plan.samples * costOf(program.fragment());
    return plan;
}

}  // namespace baton::raster

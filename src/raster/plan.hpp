// What follows from a draw's state, program and target together, worked out once for a run of
// draws.
#pragma once

#include "raster/draw.hpp"
#include "raster/pages.hpp"
#include "raster/pass.hpp"

namespace baton::raster {

// Bit 16 * sample + lane.
using Coverage = uint64_t;

// Multiplied by a LaneMask, it gives those lanes in every sample.
inline constexpr Coverage kEverySample = 0x0001'0001'0001'0001;

constexpr LaneMask lanesOfSample(Coverage coverage, uint32_t sample) {
    return coverage >> (kMaxLanes * sample) & 0xffff;
}

struct ViewportPlan {
    // From normalised coordinates to subpixels, and to depth.
    std::array<float, 3> scale;
    std::array<float, 3> offset;
    // The normalised x and y beyond which primitives are clipped.
    std::array<float, 2> clipLow;
    std::array<float, 2> clipHigh;
    // Vector code reads four words here, so it is not the last member.
    DepthRange depthLimits;
    // Within the viewport and the render area too.
    Rect scissor;
};

struct DepthStencilPlan {
    bool testsDepth;
    bool writesDepth;
    bool testsBounds;
    bool testsStencil;
    bool writesStencil;
    // All lanes or none, by whether a fragment passes that is less, equal or greater.
    LaneMask passesLess;
    LaneMask passesEqual;
    LaneMask passesGreater;
    // One viewport and only the depth test, as LESS, GREATER or one of their OR_EQUAL forms. A
    // fragment then passes if depth ^ flip is below (stored ^ flip) + slack.
    bool isOrdering;
    int32_t flip;
    int32_t slack;
    // The stored value of 1.0, or zero for floats. Either way, stored depths compare as integers.
    float depthScale;
    int32_t lowBound;
    int32_t highBound;
    // The least difference that a fixed-point format resolves.
    float biasUnit;

    bool testsAnything() const { return testsDepth || testsBounds || testsStencil; }
};

// The usual equations add, with factors of the form constant + perAlpha * the source's alpha. They
// need no branch.
struct CommonBlend {
    struct Factor {
        float constant;
        float perAlpha;
    };

    struct Factors {
        Factor source;
        Factor destination;
    };

    Factors color;
    Factors alpha;
};

struct ColorPlan {
    uint32_t attachment;
    const format::FormatInfo* format;
    // The shader's components, and those of its second source. Zero where it writes none.
    std::array<Row, 4> rows;
    std::array<Row, 4> secondRows;
    // The bits of a stored texel that the write mask leaves alone.
    StoredTexel keptBits;
    bool keepsBits;
    bool blends;
    bool hasLogicOp;
    // It is an 8-bit picture that is written plainly, or with `blend`.
    bool writesBytes;
    CommonBlend blend;

    bool readsDestination() const { return keepsBits || blends || hasLogicOp; }
};

enum class TestTime : uint8_t {
    Never,
    BeforeShading,
    AfterShading,
    // After shading, but what is sure to fail the depth test is dropped before.
    Both,
};

struct Plan {
    // Throws OutOfPages.
    static const Plan& make(const Pass& pass, const Program& program, const State& state,
                            PageCursor& memory);

    bool testsLate() const { return testTime >= TestTime::AfterShading; }

    const Program* program;
    const State* state;

    std::span<const ViewportPlan> viewports;
    bool clipsDepth;
    uint32_t samples;
    Coverage sampleMask;
    // A pixel's centre decides for all its samples, as with Bresenham lines.
    bool coversWholePixels;
    bool drawsPoints;

    DepthStencilPlan depthStencil;
    TestTime testTime;
    // Whether samples count as passed only once they have been shaded.
    bool countsLate;

    // False if the fragment stage could make no difference.
    bool shades;
    bool shadesEachSample;
    // The stage, or what follows it, may take samples out of the coverage.
    bool dropsSamples;
    // Two fragments of one sample must not share a record.
    bool readsDestination;
    // A fragment replaces every colour of its samples, and may itself be skipped if a later one
    // does.
    bool hides;
    bool isHideable;

    uint32_t colorCount;
    PerColor<ColorPlan> colors;
    AttachmentSet used;
    AttachmentSet written;

    // For 16 vertices, and for 16 pixels.
    uint32_t vertexCost;
    uint32_t fragmentCost;
};

}  // namespace baton::raster

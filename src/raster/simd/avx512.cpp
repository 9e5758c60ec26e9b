#ifdef __x86_64__

#define BATON_SIMD_NAMESPACE avx512
#define BATON_SIMD_LANES 16
#include "raster/simd/back_end.hpp"
#include "raster/simd/primitives.hpp"
#include "raster/simd/vertices.hpp"

namespace baton::raster::avx512 {

const Routines kRoutines{&fetchVertices, &keepVertices, &binPrimitives, &drawTile};

}  // namespace baton::raster::avx512

#endif

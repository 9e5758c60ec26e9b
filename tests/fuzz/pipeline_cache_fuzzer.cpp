// Takes any bytes as pipeline-cache data, and as a code blob.
#include <algorithm>
#include <cstdlib>

#include "api/pipeline/code_store.hpp"
#include "shader/code_blob.hpp"

namespace {

using baton::api::CodeStore;
using Bytes = std::vector<std::byte>;

constexpr baton::api::Digest kUuid{1, 2, 3};

void expect(bool condition) {
    if (!condition) {
        std::abort();
    }
}

Bytes serialized(const CodeStore& store) {
    Bytes data(store.serializedBytes());
    const CodeStore::Written written = store.serialize(data);

    expect(written.isComplete && written.bytes == data.size());
    return data;
}

// What survives loading is never more than was given, or than a header.
Bytes reloaded(std::span<const std::byte> data) {
    CodeStore store({}, kUuid);

    store.deserialize(data);
    expect(store.serializedBytes() <=
           std::max(data.size(), sizeof(VkPipelineCacheHeaderVersionOne)));
    return serialized(store);
}

// The fuzzer cannot guess a checksum, so its bytes also become real entries, and then a patch.
void checkDamage(std::span<const std::byte> input) {
    CodeStore store({}, kUuid);
    store.insert({1}, input.first(input.size() / 2));
    store.insert({2}, input.subspan(input.size() / 2));

    const Bytes genuine = serialized(store);
    expect(reloaded(genuine) == genuine);

    Bytes damaged = genuine;
    for (size_t i = 0; i + 1 < std::min<size_t>(input.size(), 8); i += 2) {
        damaged[static_cast<size_t>(input[i]) % damaged.size()] ^= input[i + 1];
    }

    const Bytes kept = reloaded(damaged);
    expect(std::equal(kept.begin(), kept.end(), genuine.begin()));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
    const auto input = std::as_bytes(std::span(bytes, size));
    reloaded(input);

    Bytes underHeader = serialized(CodeStore({}, kUuid));
    underHeader.insert(underHeader.end(), input.begin(), input.end());
    reloaded(underHeader);

    checkDamage(input);
    baton::shader::LoadedKernel().load(input);
    return 0;
}

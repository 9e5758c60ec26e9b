#pragma once

#include <map>
#include <set>

#include "compiler/ir/ir.hpp"
#include "shader/probe.hpp"

namespace baton::compiler::probes {

// Lays a shader's probe sites out in its constant data.
class SiteTable {
public:
    explicit SiteTable(std::vector<uint8_t>& data) : data_(data) {}

    // Its offset. `memory` stands for what it reaches, and is null if that is unknown.
    uint32_t add(shader::ProbeSite site, const std::string& line, const std::string& variable,
                 const void* memory);

    // Fills in what is known only of the whole shader.
    void finish();

private:
    struct Entry {
        shader::ProbeSite site;
        uint32_t offset;
        const void* memory;
    };

    uint32_t addText(const std::string& text);

    std::vector<uint8_t>& data_;
    std::map<std::string, uint32_t> texts_;
    std::vector<Entry> entries_;
};

}  // namespace baton::compiler::probes

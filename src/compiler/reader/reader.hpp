// The state of the translation from SPIR-V. Each file of this folder holds one family of methods.
#pragma once

#include <array>
#include <functional>
#include <map>

#include "compiler/ir/expression.hpp"
#include "compiler/ir/half.hpp"
#include "compiler/probes/data_flow.hpp"
#include "compiler/probes/site_table.hpp"
#include "compiler/reader/read_shader.hpp"
#include "compiler/spirv/interface.hpp"
#include "compiler/spirv/source_lines.hpp"
#include "compiler/spirv/types.hpp"

namespace baton::compiler::reader {

using ir::Expr;
using spirv::Id;
using spirv::Instruction;
using spirv::TypeInfo;
using Exprs = std::vector<Expr>;

// An Input or Output variable of a graphics stage.
struct StageVariable {
    // The index of the field at an offset.
    size_t find(uint64_t offset, ir::Type type) const;

    std::vector<spirv::Field> fields;
    bool isOutput = false;

    // Outside a control stage an output is a private variable, whose written fields go to their
    // rows at the end, or when a vertex is emitted.
    std::optional<uint32_t> outputVariable;
};

// What a pointer leads to, beyond the three scalars that can vary.
struct Pointer {
    enum class Kind : uint8_t {
        Memory,
        Variable,     // `address.size` is the variable's index.
        Builtin,      // `address.size` is the variable's id.
        Record,       // To the rows of an input, or of a control stage's output.
        Descriptor,   // To images or samplers.
        BufferArray,  // To an array of buffer descriptors, before one is chosen.
    };

    Kind kind = Kind::Memory;
    ir::Address address;
    spirv::Placement placement;
    const shader::BindingLayout* binding = nullptr;

    // For an input or output of a graphics stage, with every value that the offset can have.
    StageVariable* stageVariable = nullptr;
    std::vector<uint64_t> possibleOffsets;
    bool isAboveVertices = false;  // The next index chooses the vertex.
    ir::Value vertex = nullptr;

    // For probes. The variable and the descriptor's address are absent if it was selected or
    // loaded.
    struct BadIndex {
        ir::Value isBad;
        ir::Value index;
        ir::Value length;
    };

    spv::StorageClass storage = spv::StorageClass::Function;
    Id variable = 0;
    ir::Value descriptor = nullptr;
    std::optional<BadIndex> badIndex;
};

// The value of an id.
struct Object {
    const TypeInfo* type = nullptr;
    ir::Values scalars;
    bool isZero = false;  // Its scalars are made on demand, since it may be huge.

    // Absent for a pointer that was selected, loaded or cast.
    std::optional<Pointer> pointer;

    // Where a large value lies. Its scalars are then loaded for each instruction that needs them.
    std::optional<Pointer> location;
    uint64_t loadedFor = 0;
};

bool isLarge(const TypeInfo& type);

// The memory operands are optional, and start at `index`.
Pointer withMemoryOperands(Pointer pointer, const Instruction& instruction, size_t index);

class Reader final : private image::Operands {
public:
    Reader(const spirv::Module& module, const shader::CompileRequest& request,
           ir::Function& function);

    shader::KernelInfo read();

private:
    // One inlined call.
    struct Frame {
        ir::Node* exit = nullptr;
        uint32_t resultVariable = 0;
        std::unordered_map<Id, ir::Node*> targets;
        std::unordered_map<Id, uint32_t> phiVariables;
    };

    struct Probing {
        Probing(const spirv::Module& module, const shader::CompileRequest& request,
                ir::Signature& signature)
            : lines(request.spirv), flow(module), sites(signature.constantData) {}

        spirv::SourceLines lines;
        probes::DataFlow flow;
        probes::SiteTable sites;
        uint32_t zeroedBytes = 0;
    };

    struct SwitchCase {
        Id label = 0;
        ir::Value selector = nullptr;
        bool isDefault = false;
        std::vector<uint64_t> literals;  // The default has those of all the others.
        SwitchCase* fallsInto = nullptr;
        bool isFallenInto = false;
    };

    // reader.cpp
    const Instruction& findEntryPoint() const;
    void readExecutionModes(Id entry);
    void readWorkgroupSize(Id entry);
    bool canSeeSubgroups() const;
    uint32_t subgroupSize() const;
    uint32_t chooseLaneCount() const;
    void readGlobal(const Instruction& instruction);
    void readConstant(const Instruction& instruction);
    void readOperation(const Instruction& instruction);
    void readImage(const Instruction& instruction);

    // objects.cpp
    Object& objectOf(Id id);
    const ir::Values& scalarsOf(Id id) override;
    image::ImageType imageTypeOf(Id id) override;
    bool areImagesAlwaysBound() override;
    std::vector<ir::Type> scalarTypesOf(Id type) override;
    Exprs vectorOf(Id id, uint8_t flags = 0);
    Expr scalarOf(Id id);
    uint64_t constantOf(Id id);
    Expr u32(uint64_t value) { return {builder_, builder_.constant(ir::Type::I32, value)}; }
    uint8_t flagsOf(const Instruction& instruction) const;
    bool hasType(const ir::Values& scalars, const TypeInfo& type) const;
    void define(const Instruction& instruction, ir::Values scalars);
    void define(const Instruction& instruction, const Exprs& scalars);
    void define(const Instruction& instruction, Expr scalar);
    void defineZero(const Instruction& instruction);

    // Applies `operation` to each component of the operands from `first` on. Scalars are repeated.
    void defineEach(const Instruction& instruction, size_t first,
                    const std::function<ir::Value(const Exprs&)>& operation);

    // control_flow.cpp
    uint32_t inlineCall(Id function, std::span<const Id> arguments);
    void readBlocks(Id label);
    Id readLoop(Id header, const Instruction& merge);
    Id readBlock(Id label);
    Id readSelection(Id label, const Instruction& merge);
    std::vector<Id> successorsOf(Id label);
    Id findMeeting(Id first, Id second);
    Id readConditional(Id label, const Instruction& branch, Id merge);
    void readSwitch(Id label, const Instruction& branch);
    void readCaseChain(Id label, const SwitchCase& head);
    std::vector<SwitchCase> casesOf(const Instruction& branch);
    Expr conditionOf(const SwitchCase& each);
    void findFallthrough(std::vector<SwitchCase>& cases);
    void takeEdge(Id from, Id to);
    void takeEdgeIf(ir::Value condition, Id from, Id to);
    void runIf(ir::Value condition, const std::function<void()>& body);
    void withTarget(Id label, const std::function<void()>& body);
    void storePhis(Id from, Id to);
    uint32_t phiVariable(const Instruction& phi);
    const Instruction& terminatorOf(Id label);
    void countInstructions(uint64_t count);
    uint32_t addValueVariable(Id type);
    void storeValue(uint32_t variable, Id value);
    void loadValue(const Instruction& instruction, uint32_t variable);

    // large_values.cpp
    Pointer pointerToVariable(uint32_t variable, const TypeInfo& type);
    Pointer sharedVariable(Id owner, const TypeInfo& type);
    void defineAt(const Instruction& instruction, const Pointer& pointer);
    void defineAsCopy(const Instruction& instruction, const Pointer& source);
    void readLoad(const Instruction& instruction, const Pointer& source);
    bool isUsedAtOnce(const Instruction& loading) const;
    const Instruction* readPiecewiseCopy(const Instruction& first);
    bool readLargeComposite(const Instruction& instruction);
    void storeObject(const Pointer& pointer, Id id);
    void copyAsWhole(const Pointer& to, const Pointer& from);
    void copyMemory(const Pointer& to, const Pointer& from);

    // variables.cpp
    void findConstantTables();
    void initializeGlobals(const Instruction& entryPoint);
    void zeroWorkgroupMemory();
    void readVariable(const Instruction& instruction);
    Pointer pointerToGlobal(const Instruction& variable);
    Pointer pointerToWorkgroup(const Instruction& variable, Pointer pointer);
    Pointer pointerToResource(const Instruction& variable, Pointer pointer);
    Pointer pointerToTable(Id constant, Pointer pointer);
    void chooseBuffer(Pointer& pointer, ir::Value index);
    Expr setAddress(const shader::BindingLayout& binding);
    Expr loadArgument(size_t offsetBytes, ir::Type type);

    // builtins.cpp
    Exprs inputValue(Id variable);
    Exprs builtinValue(spv::BuiltIn builtin);
    Exprs workgroupBuiltin(spv::BuiltIn builtin);
    Exprs drawBuiltin(spv::BuiltIn builtin);
    Exprs subgroupBuiltin(spv::BuiltIn builtin);
    Expr localIndex();
    Expr localIdInQuads(uint32_t axis);
    Expr localId(uint32_t axis);
    Expr lane() { return {builder_, builder_.input(ir::Op::LaneIndex)}; }

    // stage_interface.cpp
    void declareStageVariables(const Instruction& entryPoint);
    void declareStageVariable(const Instruction& variable);
    void noteInterpolation(const spirv::Field& field);
    void followIndex(Pointer& pointer, ir::Value index);
    ir::Values loadInput(const Pointer& pointer,
                         const std::function<ir::Value(const spirv::Field&)>& valueOf);
    ir::Value loadField(const spirv::Field& field, const Pointer& pointer);
    ir::Values loadFromRecord(const Pointer& pointer);
    void storeToRecord(const Pointer& pointer, std::span<const ir::Value> scalars);
    void storeRow(uint32_t slot, ir::Value word, ir::Value vertex);
    void storeField(const spirv::Field& field, ir::Value value, ir::Value vertex);
    void noteOutputWrite(const Pointer& pointer);
    void writeOutputs(ir::Value vertex);
    void finishStage();

    // primitives.cpp
    void readPrimitiveMode(const Instruction& instruction);
    void startPrimitiveStage();
    void noteCapture(const spirv::Field& field);
    bool readGeometryOperation(const Instruction& instruction);
    void emitVertex(uint32_t stream);
    Expr geometryState(uint32_t word);
    void setGeometryState(uint32_t word, ir::Value value);

    // fragment.cpp
    bool readFragmentOperation(const Instruction& instruction);
    void readDerivative(const Instruction& instruction);
    bool readInterpolation(const Instruction& instruction);
    ir::Values fragmentPosition() override;
    void requireFragmentStage() const;
    void requireQuads() override;
    void discard(ir::Value condition);
    bool readLingeringKill(Id label, const Instruction& branch, Id merge);
    Expr isLive();
    void unlessHelper(const std::function<void()>& body);

    // memory.cpp
    bool readMemory(const Instruction& instruction);
    Pointer pointerOf(Id id);
    Pointer defaultPointer(const TypeInfo& type) const;
    void definePointer(Id id, Id type, const Pointer& pointer);
    void advance(Pointer& pointer, Expr index, uint64_t strideBytes);
    void descend(Pointer& pointer, Expr index);
    Pointer childOf(Pointer pointer, Expr index);
    void readAccessChain(const Instruction& instruction, bool hasElement);
    void readPointerComparison(const Instruction& instruction);
    uint64_t pointerStride(Id pointer);
    ir::Address addressOf(const Pointer& pointer, uint64_t offsetBytes);
    ir::Values load(const Pointer& pointer);
    void store(const Pointer& pointer, const ir::Values& scalars);
    void storeToMemory(const Pointer& pointer, const std::vector<spirv::Leaf>& leaves,
                       const ir::Values& scalars);
    void storeZero(const Pointer& pointer);
    void forEachChild(const TypeInfo& type, const std::function<void(Expr)>& visit);
    ir::Node* countedLoop(Expr first, uint32_t end, uint32_t step,
                          const std::function<void(Expr)>& body);

    // probes.cpp
    void onlyIf(ir::Value condition, const std::function<void()>& body);
    void startProbing();
    bool probesWorkgroups() const;
    ir::Values callProbe(shader::ProbeSite site, const Pointer* pointer, ir::HelperCall call);
    void probeBarrier(bool isOfWorkgroup);
    void checkIndex(Pointer& pointer, Expr index);
    void probeIndex(const Pointer& pointer, uint16_t flags);
    uint16_t flagsOfRead(bool isAggregate) const;
    // These two give the address to use, with or without probes.
    ir::Address probeLoad(const Pointer& pointer, std::span<const spirv::Leaf> leaves, size_t first,
                          uint32_t bytes, uint64_t& probedUntil);
    ir::Address probeAccess(const Pointer& pointer, uint64_t offsetBytes, uint32_t bytes,
                            uint16_t flags, std::span<const ir::Value> stored);
    void probeImage(const image::ImageProbe& probe) override;

    // synchronization.cpp
    bool readSynchronization(const Instruction& instruction);
    void readAtomic(const Instruction& instruction, ir::AtomicOp op);
    void readFence(Id scope, Id semantics);

    // composites.cpp
    bool readComposite(const Instruction& instruction);
    std::pair<uint64_t, uint64_t> findPart(const TypeInfo& type, std::span<const uint32_t> indices);
    void readMatrixProduct(const Instruction& instruction);

    // cooperative.cpp
    void declareMatrix(const Instruction& instruction);
    bool readCooperative(const Instruction& instruction);
    std::vector<Pointer> matrixPlaces(const Instruction& instruction, const TypeInfo& type,
                                      size_t layoutIndex);
    ir::Address factorArea();
    void readCooperativeProduct(const Instruction& instruction);

    // print.cpp
    void readPrint(const Instruction& instruction);

    // arithmetic.cpp
    bool readArithmetic(const Instruction& instruction);
    void readSum(const Instruction& instruction);
    bool readConversion(const Instruction& instruction);
    bool readComparison(const Instruction& instruction);
    bool readWideArithmetic(const Instruction& instruction);
    void readIntegerDot(const Instruction& instruction);

    // glsl.cpp
    void readExtended(const Instruction& instruction);
    bool readPacking(const Instruction& instruction);
    bool readGeometry(const Instruction& instruction);
    bool readSplit(const Instruction& instruction);

    // subgroup.cpp
    bool readSubgroup(const Instruction& instruction);
    bool readBallot(const Instruction& instruction);
    bool readShuffle(const Instruction& instruction);
    void readReduction(const Instruction& instruction, ir::Op op);
    Expr ballot(ir::Value condition);
    Expr firstLane();
    Expr shuffle(Expr value, Expr source);
    Exprs shuffle(Id value, Expr source);
    Exprs ballotVector(Expr bits);

    const spirv::Module& module_;
    const shader::CompileRequest& request_;
    ir::Builder builder_;
    ir::Signature& signature_;
    spirv::Types types_;
    shader::KernelInfo info_;
    std::optional<Probing> probing_;

    std::unordered_map<Id, Object> objects_;
    const Instruction* current_ = nullptr;
    Frame* frame_ = nullptr;
    uint32_t nesting_ = 0;
    uint64_t instructionCount_ = 0;
    uint64_t operationNumber_ = 0;
    uint64_t scalarCount_ = 0;

    std::map<Id, StageVariable> stageVariables_;
    uint32_t geometryVariable_ = 0;
    bool hasFeedback_ = false;
    std::optional<spv::ExecutionMode> derivativeGroups_;
    std::unordered_map<Id, Id> tableOfVariable_;
    std::unordered_map<Id, uint32_t> offsetOfTable_;
    std::unordered_map<Id, uint32_t> offsetOfWorkgroupVariable_;
    std::unordered_map<Id, uint32_t> largeVariables_;
    std::optional<uint32_t> factorOffset_;
    uint32_t workgroupBlockBytes_ = 0;  // Of the Block variables, which all alias.
};

}  // namespace baton::compiler::reader

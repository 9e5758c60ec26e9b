#include "check/report/suppressions.hpp"

#include <gmock/gmock.h>

namespace baton::check {
namespace {

const Finding kFinding{CheckKind::Race,
                       "",
                       "",
                       {{Field::Object, "caf\u00e9 [2] \"x\" \U0001F600"},
                        {Field::Command, "vkCmdDispatch"},
                        {Field::Command, "vkCmdCopyBuffer"},
                        {Field::File, "/src/blur/pass.cpp"}}};

bool fileSilences(const std::string& bytes) {
    std::string error;
    const std::optional<Suppressions> parsed = Suppressions::parse(bytes, error);
    EXPECT_EQ(error, "");
    return parsed && parsed->silences(kFinding);
}

bool silences(const std::string& rule) {
    return fileSilences("baton-suppressions 1\n" + rule);
}

std::string errorOf(const std::string& bytes) {
    std::string error;
    EXPECT_FALSE(Suppressions::parse(bytes, error));
    return error;
}

template <typename Unit>
std::string encoded(std::basic_string_view<Unit> text, bool isBigEndian) {
    std::string bytes;
    for (const Unit unit : text) {
        for (size_t i = 0; i < sizeof(Unit); ++i) {
            bytes += static_cast<char>(unit >> 8 * (isBigEndian ? sizeof(Unit) - 1 - i : i));
        }
    }
    return bytes;
}

TEST(Suppressions, NeedTheKindAndEveryCondition) {
    EXPECT_TRUE(silences("race"));
    EXPECT_TRUE(silences("* command=vkCmdDispatch command=vkCmd?opy*  # known"));
    EXPECT_TRUE(silences("host\n\n\tRace Command=vkCmdDispatch"));
    EXPECT_FALSE(silences("host command=vkCmdDispatch"));
    EXPECT_FALSE(silences("race command=vkCmdDispatch label=*"));
    EXPECT_FALSE(silences("race command=vkCmd"));
    EXPECT_FALSE(silences("# race"));
    EXPECT_FALSE(fileSilences(""));
}

TEST(Suppressions, TakeNamesAsTheyAre) {
    EXPECT_TRUE(silences("race object=\"caf\u00e9 [2] \\\"x\\\" *\""));
    EXPECT_FALSE(silences("race object=caf\\*"));
    EXPECT_TRUE(silences("race file=pass.cpp file=blur/*"));
    EXPECT_FALSE(silences("race file=ass.cpp"));
}

TEST(Suppressions, ComeInAnyOrdinaryEncoding) {
    EXPECT_TRUE(
        fileSilences("\xef\xbb\xbf"
                     "baton-suppressions 1\r\nrace object=caf\u00e9*\r\n"));
    EXPECT_TRUE(fileSilences("# caf\xe9\rbaton-suppressions 1\rrace\r"));
    for (const bool isBigEndian : {false, true}) {
        for (const size_t start : {0, 1}) {
            EXPECT_TRUE(fileSilences(
                encoded(std::u16string_view(
                            u"\ufeffbaton-suppressions 1\r\nrace object=caf\u00e9*\U0001F600")
                            .substr(start),
                        isBigEndian)));
            EXPECT_TRUE(fileSilences(encoded(
                std::u32string_view(U"\ufeffbaton-suppressions 1\nrace object=caf\u00e9*\U0001F600")
                    .substr(start),
                isBigEndian)));
        }
    }
}

TEST(Suppressions, NameABadLineByItsNumber) {
    using testing::StartsWith;
    const std::string start = "baton-suppressions 1\r\n\r\n";
    EXPECT_THAT(errorOf("# known\nrace"), StartsWith("line 2: the file must start with"));
    EXPECT_THAT(errorOf("baton-suppressions 2"),
                StartsWith("line 1: version 2 needs a later Baton"));
    EXPECT_THAT(errorOf(start + "races"), StartsWith("line 3: \"races\" is not a kind"));
    EXPECT_THAT(errorOf(start + "race name=x"), StartsWith("line 3: \"name\" is not a field"));
    EXPECT_THAT(errorOf(start + "race object=two words"),
                StartsWith("line 3: expected FIELD=PATTERN"));
    EXPECT_THAT(errorOf(start + "race object=\"open"), StartsWith("line 3: a quote is not closed"));
    EXPECT_THAT(errorOf(start + "race object=caf\xe9"),
                StartsWith("line 3: it is not Unicode text"));
}

}  // namespace
}  // namespace baton::check

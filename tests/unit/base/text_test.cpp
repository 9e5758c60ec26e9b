#include <gtest/gtest.h>

#include "base/text/short_text.hpp"

namespace baton {
namespace {

TEST(Text, QuotingKeepsCharactersAndEscapesTheRest) {
    EXPECT_EQ(baton::quoted("größe €𝄞"), "\"größe €𝄞\"");
    EXPECT_EQ(baton::quoted("a\"b\\c\n\x1b[2J"), R"("a\"b\\c\n\x1b[2J")");
    EXPECT_EQ(baton::quoted("\xc2\x9b"), R"("\xc2\x9b")");
}

TEST(Text, MalformedUtf8IsNoCharacter) {
    for (const char* bytes : {"\x80", "\xc0\x80", "\xe0\x80\x80", "\xed\xa0\x80",
                              "\xf4\x90\x80\x80", "\xe2\x82", "\xff"}) {
        EXPECT_EQ(utf8CharacterBytes(bytes), 0U) << baton::quoted(bytes);
    }
}

TEST(Text, ShortTextIsCutBetweenCharacters) {
    const std::string filler(ShortText::kCapacity - 2, 'x');

    EXPECT_EQ(ShortText(filler + "€").view(), filler);
    EXPECT_TRUE(ShortText().appendQuoted(filler + filler).view().ends_with("x...\""));
}

}  // namespace
}  // namespace baton

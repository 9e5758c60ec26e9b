// The runs that a shake makes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/driver_setup.hpp"

namespace baton::cli {

struct Trial {
    std::string name;
    SettingValues changes;  // To the user's settings.
};

// The part of a shake that one machine makes.
struct Shard {
    size_t index = 0;
    size_t count = 1;

    // Reads "I/N", in which I counts from 1. Throws UsageError.
    static Shard parse(const std::string& text);

    std::vector<Trial> select(std::vector<Trial> trials) const;
};

// One of the ways in which a strict shake departs from the defaults, leaving alone whatever the
// user has set. The first five hold every choice of every setting.
SettingValues strictChanges(size_t variant, const SettingValues& usersSettings);

// The first is eager and never strict, so that there is a run to compare the others with.
std::vector<Trial> scheduleTrials(unsigned seedCount, bool isStrict,
                                  const SettingValues& usersSettings);

SettingValues withChanges(SettingValues settings, const SettingValues& changes);

}  // namespace baton::cli

#pragma once

namespace baton::report {

// Under a channel, has this process report how it ends: only its parent can see its status, and
// the parent may be a test runner or a script that goes on. This keeps the driver loaded, and
// puts a handler that changes no outcome in front of each fatal signal. Without a channel it does
// nothing. Thread-safe.
//
// The child of a fork is not watched until it calls this itself, since a death test is such a
// child.
void watchThisProcess() noexcept;

// The loader unloads a driver that has no instance. After this call, it stays.
void keepDriverLoaded();

}  // namespace baton::report

#pragma once

namespace baton::cli {

// Has the driver repeat its reports on this process's standard error, in any descendant whose own
// goes elsewhere. The offer of an outer `baton` stands, since its user is the one who is watching.
void offerConsole();

}  // namespace baton::cli

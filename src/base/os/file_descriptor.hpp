#pragma once

#include <string_view>
#include <utility>

namespace baton {

// Owns a descriptor, and keeps it above 2. In a program that has closed a standard stream, a lower
// one would be given whatever is written to that stream.
class FileDescriptor {
public:
    FileDescriptor() = default;
    // Takes at once what a call that makes a close-on-exec descriptor returned. The number may
    // change. If the result is not open, errno says why.
    explicit FileDescriptor(int number);
    FileDescriptor(FileDescriptor&& other) noexcept : number_(other.release()) {}
    ~FileDescriptor();

    FileDescriptor& operator=(FileDescriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }

    // The same, but throws if the result would not be open.
    static FileDescriptor orThrow(int number);

    // A new close-on-exec descriptor for the same file. Throws if there is none to be had.
    FileDescriptor duplicate() const;

    bool isOpen() const { return number_ >= 0; }
    int number() const { return number_; }
    int release() { return std::exchange(number_, -1); }

private:
    int number_ = -1;
};

// Takes over a descriptor of the program's in two steps, since an import that fails must leave it
// as it was.
class Adoption {
public:
    // Throws if the descriptor has to move and there is no room.
    explicit Adoption(int number);

    // The number that it will have.
    int number() const { return moved_.isOpen() ? moved_.number() : original_; }

    // Makes it close-on-exec too.
    FileDescriptor complete();

private:
    const int original_;
    FileDescriptor moved_;
};

// False on an error, which is then in errno. It raises no signal.
bool writeAll(int descriptor, std::string_view bytes);

}  // namespace baton

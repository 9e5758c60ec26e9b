#pragma once

#include <string_view>
#include <utility>

namespace baton {

class FileDescriptor {
public:
    FileDescriptor() = default;
    explicit FileDescriptor(int number) : number_(number) {}
    FileDescriptor(FileDescriptor&& other) noexcept : number_(other.release()) {}
    ~FileDescriptor();

    FileDescriptor& operator=(FileDescriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }

    // Takes over a descriptor that the program opened, and makes it close-on-exec.
    static FileDescriptor adopt(int number);

    // Takes what a call that makes a descriptor returned, and throws if it failed.
    static FileDescriptor orThrow(int number);

    // A new close-on-exec descriptor for the same file. Throws if there is none to be had.
    FileDescriptor duplicate() const;

    bool isOpen() const { return number_ >= 0; }
    int number() const { return number_; }
    int release() { return std::exchange(number_, -1); }

private:
    int number_ = -1;
};

// False on an error, which is then in errno.
bool writeAll(int descriptor, std::string_view bytes);

}  // namespace baton

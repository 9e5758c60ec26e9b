#pragma once

#include "base/basics.hpp"

namespace baton {

// A base for items of an IntrusiveList<T>.
template <typename T>
struct ListLink {
    T* previousInList = nullptr;
    T* nextInList = nullptr;
};

// A doubly linked list that neither owns nor allocates. Not thread-safe.
template <typename T>
class IntrusiveList : Immovable {
public:
    struct Iterator {
        T* item;

        T& operator*() const { return *item; }
        void operator++() { item = item->nextInList; }
        bool operator==(const Iterator&) const = default;
    };

    Iterator begin() const { return {first_}; }
    Iterator end() const { return {nullptr}; }
    T* first() const { return first_; }

    void append(T& item) {
        item.previousInList = last_;
        item.nextInList = nullptr;
        (last_ != nullptr ? last_->nextInList : first_) = &item;
        last_ = &item;
    }

    void remove(T& item) {
        T* previous = item.previousInList;
        T* next = item.nextInList;
        (previous != nullptr ? previous->nextInList : first_) = next;
        (next != nullptr ? next->previousInList : last_) = previous;
    }

private:
    T* first_ = nullptr;
    T* last_ = nullptr;
};

}  // namespace baton

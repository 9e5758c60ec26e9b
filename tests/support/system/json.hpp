// A view of parsed JSON. A program that includes this links jansson, a strict parser that also
// refuses text that is not UTF-8.
#pragma once

#include <jansson.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace baton::test {

// A member that is missing, or of another type, reads as empty or zero.
class Json {
public:
    static Json parse(const std::string& text) {
        json_error_t error;
        json_t* root = json_loadb(text.data(), text.size(),
                                  JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
        if (root == nullptr) {
            throw std::runtime_error("bad JSON at byte " + std::to_string(error.position) + ": " +
                                     error.text);
        }
        return {std::shared_ptr<json_t>(root, json_decref), root};
    }

    explicit operator bool() const { return value_ != nullptr; }
    Json operator[](const char* key) const { return {root_, json_object_get(value_, key)}; }
    double number() const { return json_number_value(value_); }
    std::string text() const { return json_is_string(value_) ? json_string_value(value_) : ""; }

    // An array's elements, or an object's values.
    std::vector<Json> items() const {
        std::vector<Json> all;
        all.reserve(json_array_size(value_) + json_object_size(value_));
        for (size_t i = 0; i < json_array_size(value_); ++i) {
            all.push_back({root_, json_array_get(value_, i)});
        }
        for (void* at = json_object_iter(value_); at; at = json_object_iter_next(value_, at)) {
            all.push_back({root_, json_object_iter_value(at)});
        }
        return all;
    }

private:
    Json(std::shared_ptr<json_t> root, json_t* value) : root_(std::move(root)), value_(value) {}

    std::shared_ptr<json_t> root_;
    json_t* value_;
};

}  // namespace baton::test

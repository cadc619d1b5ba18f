#pragma once

#include <string>
#include <string_view>

#include "io/text/text_file.hpp"

// Formats that we know and do not read are refused by name, with the way to convert them. Serial.
namespace isored::io {

/// `start` is the file's first bytes, after gunzip.
void refuse_unread_binary(const std::string& path, std::string_view start);

void refuse_unread_text(const TextFile& file);

}  // namespace isored::io

# Run by wzvc_embed: writes the bytes of INPUT to OUTPUT as a C++ string literal.
file(READ ${INPUT} digits HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${digits}")
file(WRITE ${OUTPUT} "#include <string_view>
namespace wzvc::embedded {
std::string_view ${SYMBOL}() {
  alignas(64) static const char bytes[] = \"${escaped}\";
  return {bytes, sizeof bytes - 1};
}
}
")

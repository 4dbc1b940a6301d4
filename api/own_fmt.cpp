// The part of {fmt} that is otherwise in its shared library. Compiling it into the encoder's
// library removes that dependency.

#include <fmt/format-inl.h>

template auto fmt::detail::thousands_sep_impl<char>(locale_ref) -> thousands_sep_result<char>;
template auto fmt::detail::decimal_point_impl<char>(locale_ref) -> char;

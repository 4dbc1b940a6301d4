#pragma once

#include <string>
#include <string_view>

/// The names of the quality measures that curves are given in.
namespace wzvc {

/// The luma's PSNR.
inline constexpr std::string_view kPsnr = "PSNR";

/// Letters and digits alone, in lower case, so that "Y-PSNR (dB)" and "y_psnr_db" are one name.
std::string simplified(const std::string& heading);

/// The name to show: kPsnr for "Y-PSNR (dB)" or "psnr_y", "VMAF" for "vmaf", and else the heading.
std::string measure_name(const std::string& heading);

/// Whether the heading names a measure of the PSNR, SSIM or VMAF families, VIF or an opinion score.
bool is_well_known_measure(const std::string& heading);

/// "vmaf", "VMAF score" and "mean_vmaf" are the same measure.
bool same_measure(const std::string& one, const std::string& other);

}  // namespace wzvc

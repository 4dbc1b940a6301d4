#include "evaluation/experiments/experiment.h"

namespace wzvc {

// Each experiment's function, from the file named after it.
void run_codes(const Lab& lab);
void run_gilbert_elliott(const Lab& lab);
void run_node_merging(const Lab& lab);
void run_hyper_trellis(const Lab& lab);
void run_no_feedback(const Lab& lab);
void run_uncertain_correlation(const Lab& lab);
void run_packet_loss(const Lab& lab);
void run_mrf(const Lab& lab);
void run_mrf_prior(const Lab& lab);
void run_mrf_transmit(const Lab& lab);

std::span<const Experiment> experiments() {
  static const std::vector<Experiment> all = {
      // {"name", "What it shows", run_name},
      {"codes", "Rate against conditional entropy, and decoding time, of every code", run_codes},
      {"node-merging", "The node-merging LDPC code against LDPCA and turbo codes, on video",
       run_node_merging},
      {"gilbert-elliott", "Decoding with a hidden Markov source, on synthetic bits and on video",
       run_gilbert_elliott},
      {"hyper-trellis", "Pixel-domain turbo decoding, on whole symbols and on marginalised bits",
       run_hyper_trellis},
      {"no-feedback", "What coding without feedback costs", run_no_feedback},
      {"packet-loss", "DISCOVER beside x264 on a network that loses packets", run_packet_loss},
      {"uncertain-correlation", "Non-binary LDPC decoding that estimates the correlation by EM",
       run_uncertain_correlation},
      {"mrf", "Video over a noisy link with the 3D-MRF decoder: PSNR and EXIT charts", run_mrf},
      {"mrf-prior", "The Wyner-Ziv rate that the 3D-MRF prior saves, in both domains",
       run_mrf_prior},
      {"mrf-transmit", "Sends your video over a noisy link, and decodes it with the 3D-MRF",
       run_mrf_transmit, Experiment::Kind::kTransmission},
  };
  return all;
}

}  // namespace wzvc

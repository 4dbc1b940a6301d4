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
      {"codes", "Measure the rate and the decoding time of each Slepian-Wolf code.", run_codes},
      {"node-merging", "Compare the node-merging LDPC code with LDPCA and turbo codes.",
       run_node_merging},
      {"gilbert-elliott", "Measure what a hidden Markov model of the source saves.",
       run_gilbert_elliott},
      {"hyper-trellis", "Compare turbo decoding of whole pixels with that of single bits.",
       run_hyper_trellis},
      {"no-feedback", "Measure what coding without feedback costs.", run_no_feedback},
      {"packet-loss", "Compare DISCOVER with x264 on a network that loses packets.",
       run_packet_loss},
      {"uncertain-correlation", "Decode non-binary LDPC codes while estimating the correlation.",
       run_uncertain_correlation},
      {"mrf", "Measure the 3D Markov random field (MRF) decoder on a noisy link.", run_mrf},
      {"mrf-prior", "Measure what the MRF saves in the Wyner-Ziv codec.", run_mrf_prior},
      {"mrf-transmit", "Send your video over a simulated noisy link to the MRF decoder.",
       run_mrf_transmit, Experiment::Kind::kTransmission},
  };
  return all;
}

}  // namespace wzvc

"""The methods of five papers, as baselines (docs/methods.md). Each is an encoder and a decoder."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._published.fft.ranks import run_on_ranks
    from imagecodec._published.genetic.encoder import encode as encode_genetic
    from imagecodec._published.omp.decoder import decode as decode_omp
    from imagecodec._published.omp.encoder import encode as encode_omp
    from imagecodec._published.orthogonal import NEGLIGIBLE, orthogonal_pursuit
    from imagecodec._published.paper import encode as encode_paper
    from imagecodec._published.parametric.decoder import decode as decode_parametric
    from imagecodec._published.selection import select
    from imagecodec._published.thesis.hybrid import encode as encode_hybrid
    from imagecodec._published.thesis.mp import encode as encode_mp
    from imagecodec._published.thesis.scrambled import encode as encode_scrambled
    from imagecodec._published.thesis.split.decoder import decode as decode_split
    from imagecodec._published.thesis.split.encoder import encode as encode_split
    from imagecodec._published.wavelet.decoder import decode as decode_wavelet
    from imagecodec._published.wavelet.encoder import encode as encode_wavelet

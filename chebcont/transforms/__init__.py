"""DCT, FFT and convolution with proven error. Trusted; derived in docs/arithmetic.md."""

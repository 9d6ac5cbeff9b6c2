# Two streams, of which rate control may turn one off.
#   gr_mimo link --format rate-control.yml --rate-control target --snr 15
version: 1
preset: 2x2
name: rate-control

# The loading of one subband takes 2 symbols of header. The 12 of 2x2-adaptive take 4.
subbands: 1

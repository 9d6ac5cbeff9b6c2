id: mimo_burst_scheduler
label: Burst Scheduler
category: '[MIMO]/Radio'
flags: [python]

parameters:
- id: antennas
  label: Antennas
  dtype: int
  default: '2'
  hide: part
- id: sink
  label: USRP Sink ID
  dtype: name
  default: uhd_usrp_sink_0
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: lead_s
  label: Lead (s)
  dtype: real
  default: '0.05'
  hide: part
- id: max_lead_s
  label: Longest Lead (s)
  dtype: real
  default: '0.2'
  hide: part
- id: slot
  label: Slot (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if slot else 'part' }
- id: advance
  label: Timing Advance (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if slot or advance else 'all' }
- id: guard
  label: Guard (samples)
  dtype: int
  default: '32'
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ 1 <= antennas <= 8 }
- ${ samp_rate >= 1 }
- ${ 1e-4 <= lead_s <= max_lead_s <= 0.9 }
- ${ abs(advance) <= slot }
- ${ guard >= 0 }
- ${ len(length_tag) > 0 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.burst_scheduler(${antennas}, ${samp_rate}, lambda: self.${sink},
        lead_s=${lead_s}, max_lead_s=${max_lead_s}, slot=${slot}, advance=${advance},
        length_tag=${length_tag}, guard=${guard})
  callbacks:
  - set_samp_rate(${samp_rate})
  - set_advance(${advance})

documentation: |-
  Gives every burst a start time from the radio's own clock, without which a USRP's antennas do not start together. Put it between the Transmitter and the USRP Sink, enter the sink's ID, and set the sink's TSB Tag Name to the Length Tag.

  A burst starts Lead after it arrives, or Guard samples after the burst before it. One that would be more than Longest Lead ahead waits here. Raise Lead if bursts are late.

  With Slot, bursts start on a grid of device time, Timing Advance samples early. The users of an uplink then send at once if their radios share 10 MHz and PPS. Choose a Slot that divides the sample rate and holds a burst and its guard.

  It counts the sink's late bursts and underflows by itself, without a connection.

file_format: 1

id: multicode_bit_error_counter
label: Bit Error Counter
category: '[Multicode]'
flags: [python]

parameters:
- {id: pattern, label: Pattern, dtype: raw, default: '[0, 1, 1]'}
- {id: reset_on, label: Reset On, dtype: raw, default: None, hide: part}
- {id: report_bits, label: Report Bits, dtype: int, default: '1000', hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, label: rate, dtype: float, optional: true}

asserts:
- ${ report_bits >= 1 or multicode.refuse('Report Bits must be at least 1.') }
- ${ len(pattern) > 0 or multicode.refuse('Pattern needs at least one bit.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.bit_error_counter(${pattern}, ${report_bits})
  callbacks:
  - 'reset()  # on a change of ${reset_on}'

documentation: |-
  Compares bits, one to a byte, with the Pattern that the sender repeats. The frame_start tags \
  keep it in step, so it may start late and lose frames. A Function Probe can show errors(), \
  bits(), bits_missed() and error_rate().

  Reset On:
  A variable, such as a slider's, whose change starts the count again.

  rate:
  The error rate so far, after each Report Bits, for a Time Sink.

file_format: 1

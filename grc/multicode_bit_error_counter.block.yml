id: multicode_bit_error_counter
label: Bit Error Counter
category: '[Multicode]'
flags: [python]

parameters:
- {id: pattern, label: Pattern, dtype: raw, default: '[0, 1, 1]'}
- {id: reset_on, label: Reset On, dtype: raw, default: None, hide: part}

inputs:
- {domain: stream, dtype: byte}

asserts:
- ${ len(pattern) > 0 }

templates:
  imports: from gnuradio import multicode
  make: multicode.bit_error_counter(${pattern})
  callbacks:
  - 'reset()  # on a change of ${reset_on}'

documentation: |-
  Compares bits, one to a byte, with the Pattern that the sender repeats. The frame_start tags keep it
  in step, so it may start late and lose frames. A Function Probe can show errors(), bits(),
  bits_missed() and error_rate().

  Reset On: a variable, such as a slider's, whose change starts the count again.

file_format: 1

id: multicode_spreading_code_source
label: Spreading Code
category: '[Multicode]'
flags: [python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: gold
  options: [walsh, ovsf, barker, m-sequence, gold, gps, long, long-complex]
  option_labels: [Walsh, OVSF, Barker, m-Sequence, Gold, GPS C/A, 3GPP Long, 3GPP Long Complex]
- {id: chips, label: Length, dtype: int, default: '0'}
- {id: number, label: Number, dtype: int, default: '1'}
- {id: real, label: Output, dtype: bool, default: 'False', options: ['False', 'True'], option_labels: [Complex, Float], hide: part}

outputs:
- {domain: stream, dtype: "${ 'float' if real else 'complex' }"}

asserts:
- ${ 0 <= chips <= 2**20 and 0 <= number < 2**24 }
- ${ family not in ('walsh', 'ovsf') or (chips & chips - 1 == 0 and number < (chips or 64)) }
- ${ family != 'barker' or (chips in (0, 2, 3, 4, 5, 7, 11, 13) and number == 0) }
- ${ family != 'm-sequence' or (chips != 1 and chips & chips + 1 == 0 and number < (chips or 127)) }
- ${ family != 'gold' or (chips in (0, 31, 63, 127, 511, 1023, 2047) and number <= (chips or 127) + 1) }
- ${ family != 'gps' or (chips in (0, 1023) and 1 <= number <= 32) }
- ${ not (real and family == 'long-complex') }

templates:
  imports: from gnuradio import multicode
  make: multicode.spreading_code_source('${family}', ${chips}, ${number}, ${real})

documentation: |-
  A spreading code of +1 and -1, over and over.

  Length: in chips; 0 for the family's usual one. Walsh and OVSF take a power of 2, an m-sequence one
  less than that, and Gold 31, 63, 127, 511, 1023 or 2047.
  Number: from 0, or for GPS the PRN. It is 0 for Barker.

  For a parameter of another block, use multicode.spreading_code(family, length, number).

file_format: 1

id: multicode_spreading_code_source
label: Spreading Code
category: '[Multicode]'
flags: [python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: gold
  options: [walsh, ovsf, barker, m-sequence, gold, gps, long, long-complex, wifi]
  option_labels: [Walsh, OVSF, Barker, m-Sequence, Gold, GPS C/A, 3GPP Long, 3GPP Long Complex, Wi-Fi (802.11b)]
- {id: chips, label: Length, dtype: int, default: '0'}
- {id: number, label: Number, dtype: int, default: '1'}
- {id: real, label: Output, dtype: bool, default: 'False', options: ['False', 'True'], option_labels: [Complex, Float], hide: part}

outputs:
- {domain: stream, dtype: "${ 'float' if real else 'complex' }"}

asserts:
- ${ 0 <= chips <= 2**20 and 0 <= number < 2**24
  or multicode.refuse('Length must be from 0 to 1048576, and Number from 0 to 16777215.') }
- ${ family not in ('walsh', 'ovsf') or (chips & chips - 1 == 0 and number < (chips or 64))
  or multicode.refuse('A Walsh or OVSF code needs a length that is a power of 2, and a Number under that.') }
- ${ family != 'wifi' or (chips in (0, 11) and number == 0)
  or multicode.refuse('The Wi-Fi code has 11 chips, and Number 0.') }
- ${ family != 'barker' or (chips in (0, 2, 3, 4, 5, 7, 11, 13) and number == 0)
  or multicode.refuse('A Barker code has 2, 3, 4, 5, 7, 11 or 13 chips, and Number 0.') }
- ${ family != 'm-sequence' or (chips != 1 and chips & chips + 1 == 0 and number < (chips or 127))
  or multicode.refuse('An m-sequence needs a length of one less than a power of 2, and a Number under that.') }
- ${ family != 'gold' or (chips in (0, 31, 63, 127, 511, 1023, 2047) and number <= (chips or 127) + 1)
  or multicode.refuse('A Gold code has 31, 63, 127, 511, 1023 or 2047 chips, and a Number of at most one more than that.') }
- ${ family != 'gps' or (chips in (0, 1023) and 1 <= number <= 32)
  or multicode.refuse('A GPS code has 1023 chips, and a Number (the PRN) from 1 to 32.') }
- ${ not (real and family == 'long-complex')
  or multicode.refuse('A complex long code cannot be put out as floats.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.spreading_code_source('${family}', ${chips}, ${number}, ${real})

documentation: |-
  A spreading code of +1 and -1, over and over.

  Length:
  In chips; 0 for the family's usual one. Walsh and OVSF take a power of 2, an m-sequence one \
  less than that, and Gold 31, 63, 127, 511, 1023 or 2047.

  Number:
  From 0, or for GPS the PRN. It is 0 for Barker and Wi-Fi.

  For a parameter of another block, use multicode.spreading_code(family, length, number).

file_format: 1

/** \file
 * Files over a one-way link. A splitter cuts one into packets, with repair packets or without, and
 * an assembler puts it together again. docs/burst-format.md specifies the packets.
 *
 * Both keep the file on disk, in the folder that TMPDIR names or else in /var/tmp, so that their
 * memory does not grow with it. */
#ifndef MULTICODE_TRANSFER_H
#define MULTICODE_TRANSFER_H

#include <multicode/receiver.h>

enum {
    MCODE_MAX_REPAIR_PERCENT = 200,   /**< the greatest `repair_percent` */
    MCODE_FRAGMENT_HEADER_BYTES = 10, /**< of each packet of a transfer with repair packets */
    MCODE_LEAST_FRAGMENT_BYTES = 16,  /**< the least `packet_bytes` of such a transfer */
    MCODE_MAX_OPEN_TRANSFERS = 8,     /**< that an assembler collects at once */
    MCODE_LISTED_GAPS = 4,            /**< the most in `gaps` */
    MCODE_MAX_PART_BYTES = 1 << 20,   /**< that an assembler hands over at once */
};

/** The receiver needs none of it. */
typedef struct {
    size_t size;      /**< set by the defaults function */
    int packet_bytes; /**< of each packet, with any header */
    /** For each 100 packets of the file. Unless it is 0, the packets are fragments, and their
     * transmitter must have `sends_fragments`. */
    int repair_percent;
} mcode_splitter_config;

/** What a configuration must start from. */
static inline mcode_splitter_config mcode_splitter_defaults(void)
{
    mcode_splitter_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.packet_bytes = 256;
    return config;
}

/** Takes a whole file, and then gives its packets. */
typedef struct mcode_splitter mcode_splitter;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_splitter *mcode_splitter_create(const mcode_splitter_config *config,
                                                mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_splitter_destroy(mcode_splitter *splitter);
/** Drops the file, to take another. */
MCODE_API void mcode_splitter_reset(mcode_splitter *splitter);
/** The bytes by which the file can still grow, before its packets would run out of numbers. */
MCODE_API uint64_t mcode_splitter_room(const mcode_splitter *splitter);
/** Adds bytes to the file. It fails if they pass that room, or the disk is full. */
MCODE_API bool mcode_splitter_write(mcode_splitter *splitter, const uint8_t *bytes, size_t count,
                                    mcode_error *error);
/** In place of that: takes the rest of a regular file, without a copy. The descriptor stays the
 * caller's, and must stay open. */
MCODE_API bool mcode_splitter_use_file(mcode_splitter *splitter, int descriptor,
                                       mcode_error *error);
/** Starts a pass through the file, which must not be empty. An assembler takes equal files with the
 * same `serial` for repeats of one transfer. */
MCODE_API bool mcode_splitter_start(mcode_splitter *splitter, uint32_t serial, mcode_error *error);
/** The packets of this pass that have not been taken. */
MCODE_API uint32_t mcode_splitter_remaining(const mcode_splitter *splitter);
/** Takes one of those. Its payload lasts until the next call. */
MCODE_API bool mcode_splitter_next(mcode_splitter *splitter, mcode_packet *packet,
                                   mcode_error *error);

/** Bytes of a file that never came. */
typedef struct {
    uint64_t first; /**< counting from 0 */
    uint64_t count; /**< at least 1 */
} mcode_gap;

/** What became of a transfer. Later releases may append fields. */
typedef struct {
    bool is_merged;    /**< from plain packets, which have no identity and no checksum */
    uint32_t identity; /**< follows from the file and the splitter's settings */
    uint64_t length; /**< of the file. If a merged one's end never came, it is as far as is known */
    bool lacks_end;  /**< that is so */
    /** Nothing is missing, and the checksum holds. If neither this is set nor bytes are missing,
     * the checksum has failed. */
    bool is_whole;
    uint64_t missing_bytes;            /**< zeros stand in for them */
    uint64_t gap_count;                /**< runs of those */
    mcode_gap gaps[MCODE_LISTED_GAPS]; /**< the first of them */
    uint32_t rebuilt_packets;          /**< from repair packets */
    /** The bytes that are handed over. That is `length`, unless the zeros of all transfers would
     * pass 64 MiB and 64 times what has come, as a forged length would make them. */
    uint64_t given_bytes;
} mcode_transfer;

/** A piece of a finished transfer. All that it points to lasts until the assembler's next call. */
typedef struct {
    const mcode_transfer *transfer; /**< NULL if there is no part */
    uint64_t offset;                /**< in the file. The parts come in order */
    const uint8_t *bytes;           /**< of the file */
    size_t byte_count;              /**< 0 only if `given_bytes` is */
    bool last;                      /**< of its transfer */
} mcode_part;

/** Collects the packets of one sender, in any order and over any number of passes. */
typedef struct mcode_assembler mcode_assembler;

/** The caller owns the result. Returns NULL if memory is lacking. */
MCODE_API mcode_assembler *mcode_assembler_create(mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_assembler_destroy(mcode_assembler *assembler);
/** Takes a burst that is `ok`, and passes over any other. Plain packets are merged by their
 * numbers, as passes of one file. It fails only for lack of memory or disk. Afterwards, take all
 * parts.
 *
 * A transfer is finished when it is complete. One more than MCODE_MAX_OPEN_TRANSFERS finishes that
 * with the fewest packets. Repeats of the last 64 that were whole are passed over. A file that
 * is sent again with other settings is handed over once, with all that came of it. */
MCODE_API bool mcode_assembler_add(mcode_assembler *assembler, const mcode_burst *burst,
                                   mcode_error *error);
/** Finishes all transfers as they are. Afterwards, take all parts. */
MCODE_API void mcode_assembler_flush(mcode_assembler *assembler);
/** Takes the next part, if there is one. It fails only if the disk does. */
MCODE_API bool mcode_assembler_next(mcode_assembler *assembler, mcode_part *part,
                                    mcode_error *error);
/** The packets whose lengths or numbers were impossible, or at odds with their transfer's. */
MCODE_API uint64_t mcode_assembler_refused(const mcode_assembler *assembler);

#endif

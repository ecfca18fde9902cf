/* The ranks of an MPI job. Outside of one, there is one rank and MPI is never started. */
#ifndef MCODE_SIM_CLUSTER_H
#define MCODE_SIM_CLUSTER_H

#include <multicode/api.h>

typedef struct {
    size_t rank;
    size_t size;
    bool uses_mpi;
} mcode_cluster;

bool mcode_cluster_join(mcode_cluster *cluster, mcode_error *error);
void mcode_cluster_leave(const mcode_cluster *cluster);

/* Every rank must make these calls, in the same order. */

/* Gives all ranks the bytes of rank 0. */
void mcode_cluster_share(const mcode_cluster *cluster, void *bytes, size_t size);
void mcode_cluster_sum(const mcode_cluster *cluster, double *values, size_t count);
/* True if `ok` is true on all ranks. If not, they all get the error of the first that failed. */
bool mcode_cluster_agree(const mcode_cluster *cluster, bool ok, mcode_error *error);

#endif

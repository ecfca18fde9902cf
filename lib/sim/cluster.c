#include "sim/cluster.h"

#include "base/error.h"

#include <stdlib.h>

/* By mpirun or srun. */
static bool was_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

#ifdef MCODE_HAVE_MPI

#include <mpi.h>

bool mcode_cluster_join(mcode_cluster *cluster, mcode_error *error)
{
    *cluster = (mcode_cluster){.size = 1};
    if (!was_launched())
        return true;
    int support = 0;
    int rank = 0;
    int size = 1;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &support) != MPI_SUCCESS)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "cannot start MPI");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    *cluster = (mcode_cluster){(size_t)rank, (size_t)size, true};
    return true;
}

void mcode_cluster_leave(const mcode_cluster *cluster)
{
    if (cluster->uses_mpi)
        MPI_Finalize();
}

void mcode_cluster_share(const mcode_cluster *cluster, void *bytes, size_t size)
{
    if (cluster->uses_mpi)
        MPI_Bcast(bytes, (int)size, MPI_BYTE, 0, MPI_COMM_WORLD);
}

void mcode_cluster_sum(const mcode_cluster *cluster, double *values, size_t count)
{
    if (cluster->uses_mpi)
        MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

bool mcode_cluster_agree(const mcode_cluster *cluster, bool ok, mcode_error *error)
{
    if (!cluster->uses_mpi)
        return ok;
    int first_failed = (int)(ok ? cluster->size : cluster->rank);
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first_failed == (int)cluster->size)
        return true;
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first_failed, MPI_COMM_WORLD);
    return false;
}

#else

bool mcode_cluster_join(mcode_cluster *cluster, mcode_error *error)
{
    *cluster = (mcode_cluster){.size = 1};
    return !was_launched() || MCODE_FAIL(error, MCODE_IO_FAILED,
                                         "this build has no MPI, so every rank would do all the "
                                         "work; install Open MPI and build again");
}

void mcode_cluster_leave(const mcode_cluster *cluster)
{
    (void)cluster;
}

void mcode_cluster_share(const mcode_cluster *cluster, void *bytes, size_t size)
{
    (void)cluster, (void)bytes, (void)size;
}

void mcode_cluster_sum(const mcode_cluster *cluster, double *values, size_t count)
{
    (void)cluster, (void)values, (void)count;
}

bool mcode_cluster_agree(const mcode_cluster *cluster, bool ok, mcode_error *error)
{
    (void)cluster, (void)error;
    return ok;
}

#endif

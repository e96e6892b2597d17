#!/bin/bash
# Any config on MPI ranks with OpenMP threads. The job requeues itself until it is finished.
#   sbatch jobs/hybrid.sbatch CONFIG [OPTION]...
#SBATCH --job-name=percrg
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
trap : USR1 # an early warning must not end the script; percrg also knows the time limit

# SITE: your partition and account, as further #SBATCH lines above, and your modules here.
# module load gcc openmpi hdf5 gsl fftw libconfig
# SITE: the folder that holds percrg and percrg-slurm, unless it is on PATH already.
PATH=$SLURM_SUBMIT_DIR/build:$PATH

exec percrg-slurm "$@"

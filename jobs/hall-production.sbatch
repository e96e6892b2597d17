#!/bin/bash
# The main job: 1e9 quantum-Hall RG samples per step, into hall.h5.
#   sbatch jobs/hall-production.sbatch [OPTION]...
#SBATCH --job-name=percrg-hall
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=4
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
trap : USR1 # an early warning must not end the script; percrg also knows the time limit

# SITE: your partition and account, as further #SBATCH lines above, and your modules here.
# module load gcc openmpi hdf5 gsl fftw libconfig
# SITE: the folder that holds percrg and percrg-slurm, unless it is on PATH already.
PATH=$SLURM_SUBMIT_DIR/build:$PATH
# SITE: where the example configs are.
config=$SLURM_SUBMIT_DIR/config/hall.cfg

exec percrg-slurm "$config" "$@"

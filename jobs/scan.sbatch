#!/bin/bash
# A parameter scan: one array task, and one file CONFIG-KEY-VALUE.h5, for each value of a key.
#   sbatch --array=0-2 jobs/scan.sbatch CONFIG KEY "VALUE VALUE VALUE" [OPTION]...
#SBATCH --job-name=percrg-scan
#SBATCH --array=0-2
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
trap : USR1 # an early warning must not end the script; percrg also knows the time limit

# SITE: your partition and account, as further #SBATCH lines above, and your modules here.
# module load gcc openmpi hdf5 gsl fftw libconfig
# SITE: the folder that holds percrg and percrg-slurm, unless it is on PATH already.
PATH=$SLURM_SUBMIT_DIR/build:$PATH

usage="give CONFIG, KEY and one word with the values"
config=${1:?$usage} key=${2:?$usage}
read -r -d '' -a values <<<"${3:?$usage}"
shift 3
value=${values[SLURM_ARRAY_TASK_ID]:?the array has more tasks than there are values}
if [ "$SLURM_ARRAY_TASK_MAX" -lt $((${#values[@]} - 1)) ]; then
    echo "warning: values are left out; submit with --array=0-$((${#values[@]} - 1))" >&2
fi

name=$(basename "$config")
exec percrg-slurm "$config" --set "$key=$value" -o "${name%.*}-$key-${value//\//_}.h5" "$@"

"""the time and memory that `check` states, beside real runs on one core."""
import re
import tempfile
from pathlib import Path

from bench import measure

STUDIES = [
    'method = "quantum-hall-rg"; samples = 2e7; shifts = [];',
    'method = "quantum-hall-rg"; cell = 6; samples = 1e6; steps = 4; shifts = [];',
    'method = "chalker-coddington"; samples = 1e6;',
    'method = "chalker-coddington"; geometry = "hall-bar"; samples = 1e4;',
    'method = "hoshen-kopelman"; size = 512;',
    'method = "hoshen-kopelman"; lattice = "kagome"; size = 128; pair_connectedness = true;',
    'method = "newman-ziff"; samples = 2000;',
    'method = "newman-ziff"; model = "bond"; samples = 2000;',
    'method = "newman-ziff"; correlation_length = 2; samples = 1000;',
    'method = "leath"; samples = 3000;',
    'method = "leath"; enrichment = true; samples = 5e4;',
    'method = "frontier"; samples = 5e7;',
    'method = "exact-rg"; cell = 11;',
    'method = "critical-polynomial"; size = 13;',
    'method = "critical-polynomial"; lattice = "4.6.12"; model = "bond"; size = 4;',
    'method = "monte-carlo-rg"; samples = 2e5;',
    'method = "monte-carlo-rg"; lattice = "cubic"; cell = [8, 16, 32];',
    'method = "monte-carlo-rg"; cell = []; blocking_samples = 5000;',
]


def spaced(first: float, last: float, count: int) -> str:
    return str([round(first + (last - first) * i / (count - 1), 6) for i in range(count)])


def whole(first: int, step: int, count: int) -> str:
    return str(list(range(first, first + step * count, step)))


# Each list and bin count at ten times its usual size, or at its limit, and few samples: so the
# analysis is most of the work.
HALL = 'method = "quantum-hall-rg"; samples = 1e6;'
LARGE = [
    f'{HALL} bins = 65536;',
    f'{HALL} t_bins = 10000;',
    f'{HALL} steps = 120;',
    f'{HALL} shifts = {spaced(0.01, 0.1, 20)};',
    f'{HALL} shift_steps = 30;',
    f'{HALL} background_alpha = {spaced(0, 2, 10)}; background_width = [0.1, 0.2];',
    f'{HALL} smoothing = 501;',
    f'method = "chalker-coddington"; size = {whole(4, 2, 16)}; x = {spaced(-0.1, 0.1, 64)}; '
    'samples = 512;',
    f'method = "chalker-coddington"; geometry = "hall-bar"; size = {whole(4, 2, 8)}; '
    f'x = {spaced(-0.1, 0.1, 64)}; samples = 512; bins = 500;',
    f'method = "hoshen-kopelman"; size = {whole(8, 2, 40)}; p = {spaced(0.5, 0.7, 200)}; '
    'samples = 64;',
    f'method = "hoshen-kopelman"; size = {whole(16, 2, 30)}; p = {spaced(0.5, 0.7, 30)}; '
    'samples = 64; pair_connectedness = true; box_mass = true;',
    f'method = "newman-ziff"; size = {whole(16, 2, 32)}; samples = 200;',
    f'method = "newman-ziff"; size = {whole(16, 2, 32)}; samples = 200; '
    f'p = {spaced(0.4, 0.8, 10000)};',
    f'method = "leath"; p = {spaced(0.5, 0.59, 100)}; max_sites = 4096; samples = 300;',
    f'method = "leath"; p = {spaced(0.1, 0.5, 50)}; enrichment = true; samples = 300;',
    f'method = "frontier"; gradient = {spaced(0.002, 0.05, 50)}; samples = 1e6;',
    f'method = "exact-rg"; cell = {whole(2, 1, 7)}; p = {spaced(0, 1, 2000)}; '
    f'start = {spaced(0.3, 0.8, 60)}; steps = 80;',
    f'method = "monte-carlo-rg"; cell = {whole(4, 2, 50)}; samples = 1000; '
    f'p = {spaced(0.4, 0.8, 2000)};',
    f'method = "monte-carlo-rg"; cell = []; blocking_p = {spaced(0.4, 0.8, 32)}; '
    'blocking_samples = 1000;',
    f'method = "critical-polynomial"; size = {whole(1, 1, 11)};',
]


def stated(keys: str) -> tuple[float, float]:
    """Seconds, and megabytes on the master."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bench.cfg")
        config.write_text(f"studies = {{ bench = {{ {keys} }}; }};\n")
        text = measure.time_command([measure.BUILD / "percrg", "check", config, "--threads", 1])
    cost = re.findall(r"# cost: roughly (\S+)", text.output)[0]
    units = {"h": 3600, "m": 60, "s": 1}
    seconds = sum(float(n) * units[unit] for n, unit in re.findall(r"([\d.]+)([hms])", cost))
    return seconds, float(re.findall(r"about (\d+) MB on the master", text.output)[0])


def compare(keys: str) -> None:
    seconds, megabytes = stated(keys)
    timing = measure.time_study(keys)
    label = re.sub(r"\[[^]]{20,}]", lambda found: f"[{found[0].count(',') + 1} values]", keys)
    print(f"  {seconds:6.1f} s {timing.cpu:6.1f} s {megabytes:6.0f} MB {timing.megabytes:6.0f} MB"
          f"   {label}", flush=True)


def run() -> None:
    print("    stated measured    stated  measured")
    for keys in STUDIES + LARGE:
        compare(keys)

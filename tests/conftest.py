import os

from hypothesis import HealthCheck, Phase, settings

# The matrices here are small, so BLAS threads would only fight the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

# A kernel's first call compiles it, so deadlines would only measure the cache.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=(Phase.explicit, Phase.generate),  # Most examples are seeds, which don't shrink.
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

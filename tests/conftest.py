from hypothesis import HealthCheck, Phase, settings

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

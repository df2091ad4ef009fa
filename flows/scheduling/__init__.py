"""Running unattended: `curvework.toml`, schedules, `serve`, and making up for missed runs."""

"""Fill jobs, which write a run of one stream's draws into an array."""

"""Running compiled loops on several cores."""

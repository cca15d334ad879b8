"""What tables of settings are made of: checked values, units and schedules."""

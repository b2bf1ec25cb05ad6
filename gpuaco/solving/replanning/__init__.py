"""Plan again from an earlier plan, whose stops and vehicles may have changed since."""

"""Five published ant-colony methods, and the operators that only they use."""

"""From text to exact expressions and their function space. Trusted; see docs/problem-file.md."""

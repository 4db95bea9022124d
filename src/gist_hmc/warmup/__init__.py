"""What is adapted and learned before the first kept draw.

Read `dispatch.py` first. It chooses between Stan's warm-up in `windowed.py` and that of `auto` in
`pooled/`, whose tuned constants are in `options.py`. Either gives a `Kernel` for each chain.
"""

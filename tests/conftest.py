def pytest_sessionstart(session):
    """Compile once, before parallel workers start and would each do so."""
    if not hasattr(session.config, "workerinput"):
        from miparray import mip_array

        mip_array(4, [2, 2, 2])

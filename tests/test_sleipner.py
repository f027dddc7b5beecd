from sleipner import shares


def test_the_real_plume_is_found_and_little_else(public_data, tmp_path):
    plume, outside = shares(public_data, tmp_path)
    assert plume >= 0.85
    assert outside <= 0.01

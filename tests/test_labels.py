"""Reading the numbers after a label: right or refused, and never another number."""

import pytest

from centroid_cli.models.outputs.labels import Unreadable, numbers_after

NGSPICE = "vdb(out) = -1.6e+01\nv(out) = 2.4e-02,-1.5e-01\n meas ac corner when vdb(out)=-3 failed!\n"


@pytest.mark.parametrize(
    ("printed", "label", "found"),
    [
        ("corner   =  9.0e3\n", "corner =", [9000]),
        ("corner=9.0e3\n", "corner =", [9000]),
        ("corner = 1\ncorner = 0.2D+01 at 5", "corner =", [2]),
        ("corner = 1\nupper_corner = 2\nx1.corner = 3\nlow-corner = 4", "corner =", [1]),
        ("T1 = 11\nT12 = 99", "T1", [11]),
        ("T1 11\nT12 99\nT1.5 98\nT1a 97", "T1", [11]),
        ("gain 3\ngain2 7\ngain_db 8\ngain-2 9\ngain.max 10\ngain(2) 11\ngain2: 12", "gain", [3]),
        ("MODE 1 35.2\nMODE 12 410.9", "MODE 1", [35.2]),
        ("MODE 1 35.2\nMODE12 410.9", "MODE 12", [410.9]),
        ("1 Hz: 5\n0.1 Hz: 6\n-1 Hz: 7\n11 Hz: 8", "1 Hz", [5]),
        ("STRESS 9.99\nSTRESS10.01", "STRESS", [10.01]),
        ("STRESS-0.15E+01-0.25E+01", "STRESS", [-1.5]),
        ("STRESS0.15E+01 2.5", "STRESS", [1.5, 2.5]),
        ("1.STRESS: 5", "STRESS", [5]),
        ("G\n 1 2\n 3 4", "G", [1, 2, 3]),
        ("row = 1.5,2.5,3.5", "row", [1.5]),
        ("f = 1.5, 20 iterations", "f", [1.5]),
        ("check stress = 250 failed", "stress", [250]),
        ("stress = 1\nmost stress = 2", "\nstress =", [1]),
        ("v(out) = 1\nv(in)-v(out) = 2\n2*v(out) = 3\nv(in)/v(out) = 4", "v(out) =", [1]),
        ("row = 1,2,3", "row", [1, 2, 3]),
        (NGSPICE, "vdb(out) =", [-16]),
        (NGSPICE, "vdb(out)", [-16]),
        (NGSPICE, "v(out) =", [0.024, -0.15]),
        ('{"f":1.5,"g":-2.25}', '"g":', [-2.25]),
        ('{"f":1.5,"g":-2.25}', '"f"', [1.5]),
        ('{"n":3,"m":4}', "n", [3]),
        ("{'f': '1.5', 'g': 2}", "'f':", [1.5]),
        ('{"g":[1,5],"f":[[1e-3, 2],\n [3, 4]]}', '"g":', [1, 5]),
        ('{"g":[1,5],"f":[[1e-3, 2],\n [3, 4]]}', '"f":', [0.001, 2, 3, 4]),
        ("<r><f>1.5</f></r>", "<f>", [1.5]),
        ("fit(f=1.5,g=2)", "f", [1.5]),
        ("fit(f=1.5,g=2)", "g", [2]),
        ("V= 3*0.5, 1.0, 2.0", "V=", [0.5, 0.5, 0.5, 1, 2]),
        ("&OUT V= 2*0.50000    ,1.0,2*-2.0/", "V=", [0.5, 0.5, 1, -2, -2]),
    ],
)
def test_what_is_sure_is_read(printed, label, found):
    assert numbers_after(printed, label, len(found)) == found


@pytest.mark.parametrize(
    ("printed", "label", "cause"),
    [
        ("corner = 1\ncorner = ******\n7", "corner =", "no 1 number"),
        ("corner = failed\n7", "corner =", "no 1 number"),
        ("T12 = 99", "T1", "no 1 number"),
        ("gain2 7", "gain", "no 1 number"),
        ("MODE 12", "MODE 1", "no 1 number"),
        (" meas ac corner when vdb(out)=-3 failed!", "vdb(out) =", "no 1 number"),
        (NGSPICE, "v(out) =", "is a pair"),
        ("z = 1,5012,25", "z", "decimal commas"),
        ("z = 1,5;2,5", "z", "no 1 number"),
        ("z = 1.5 + 2.5i", "z", "no plain number"),
        ("z = 1.5 - j2.5", "z", "no plain number"),
        ("z = 1.5 x 10^3", "z", "no plain number"),
        ("z = 1.5 E+03", "z", "no plain number"),
        ("X   12.50-123", "X", "no 1 number"),
        ("X 0.125-123", "X", "one number or two"),
        ("X 0.15E+0112", "X", "one number or two"),
        ("z = 2*0.5", "z", "repeats more"),
        ('{"z": [1, 2]}', "z", "has 2 entries"),
        ('{"z": null, "y": 2}', "z", "no 1 number"),
        ("z = [1] 3.2", "z", "no 1 number"),
        ("z (1) = 5", "z", "no 1 number"),
        ("z = 1'250.5", "z", "no 1 number"),
        ("PM 10\nPM2.5 35", "PM", "or a longer label"),
        ("T1 9.5\nT110.5", "T1", "or a longer label"),
        ("STEPS 9\nSTEPS10", "STEPS", "or a longer label"),
    ],
)
def test_what_is_not_fails_the_point(printed, label, cause):
    with pytest.raises(Unreadable, match=cause):
        numbers_after(printed, label, 1)


@pytest.mark.parametrize(
    ("printed", "codes"),
    [
        ("cost = 5\nworst cost = 3", ["ambiguous-label"]),
        ("cost = 5\n-cost = 3", ["ambiguous-label"]),
        ("cost = 5\nelement 7 cost = 3", ["ambiguous-label"]),
        ("cost = 3\nfinal cost = 3", []),
        ("at 1 the cost = 5\nat 2 the cost = 3", ["repeated-label"]),
        ("cost = 5\n" + "cost = 3\n" * 50, ["repeated-label"]),
    ],
)
def test_a_note_where_another_place_has_other_numbers(printed, codes):
    heard = []
    assert (numbers_after(printed, "cost =", 1, heard.append), [each.code for each in heard]) == ([3], codes)

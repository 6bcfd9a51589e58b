"""Small input files, made up for these tests."""

CURVE = b"Maturity,Par yield (%)\n1,1.9\n5,2.6\n10,3.2\n30,4.1\n"
CENSUS = (
    b"Age,Sex,Headcount,Average salary,Average balance\n"
    b"52,F,30,4000000,900000\n60,M,20,5000000,6000000\n"
)


def life_table(level=1.0):
    """Gompertz's law, with every force of mortality times `level`."""
    rows = (f"{age},{1 - 2.718 ** -(level * 4e-5 * 1.1**age):.6f}\n" for age in range(111))
    return f"age,qx\n{''.join(rows)}".encode()

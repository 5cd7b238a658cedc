# A black box in NOMAD's manner. The last argument is a file with the radius and the height.
# It prints the area, and the volume that is missing.
{
    pi = atan2(0, -1)
    printf "%.17g %.17g\n", 2 * pi * $1 * ($1 + $2), 1000 - pi * $1 * $1 * $2
}

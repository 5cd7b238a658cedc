#!/bin/sh
# Compiles beam.f when it has changed, and runs it. A program of your own needs no such script.
here=$(dirname "$0")
if [ -z "$(find "$here" -name beam -newer "$here/beam.f")" ]; then
    gfortran -o "$here/beam.$$" "$here/beam.f" && mv "$here/beam.$$" "$here/beam" || exit
fi
exec "$here/beam"

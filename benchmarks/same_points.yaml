# Decks of every kind for same_points.py, and the files that they read.
files:
  decay.csv: |
    t,y,dy,group
    0.0,5.12,0.1,1
    0.5,4.03,0.1,2
    1.0,3.41,0.1,1
    1.5,2.69,0.1,2
    2.0,2.31,0.2,1
    3.0,1.46,0.2,2
    4.0,1.05,0.2,1
    6.0,0.41,0.2,2
    8.0,0.24,0.2,1
  table.sh: |
    awk '{print "t v"; for (i = 0; i <= 20; i++) print i/2, $1*exp(-$2*i/2); print "peak =", $1}' "$1"
  field.sh: |
    awk -v a="$1" -v b="$2" 'BEGIN {printf "cost = %.7g\nload = %.7g\n", (a-1)^2 + (b-2)^2 + 1, a + b}'
  m.py: |
    import numpy as np

    T = np.linspace(0, 8, 30)
    Y = 5 * np.exp(-0.4 * T) + 0.05 * np.sin(7 * T)

    def bowl(x):
        return 1 + (x[0] - 1) ** 2 + 3 * (x[1] + x[0] / 2) ** 2

    def digits(x):
        return float(f"{bowl(x):.4g}"), float(f"{1.2 - x[0]:.4g}")

    def fails(x):
        if x[0] + x[1] > 0.2:
            raise ValueError("no convergence")
        return bowl(x)

    def codes(x):
        return 1e20 if x[0] > 0.7 else bowl(x)

    def check(x):
        return bowl(x), float(0.5 < x[0] < 1.4)

    def decay(x):
        return x[0] * np.exp(-x[1] * T) - Y

    def rough_decay(x):
        return np.round(x[0] * np.exp(-x[1] * T), 4) - Y

    def draw(x, seed):
        noise = np.random.default_rng(seed).standard_normal(2)
        return bowl(x) + 0.2 * noise[0], 1.3 - x[0] + 0.1 * noise[1]

    def drawn_decay(x, seed):
        return decay(x) + 0.02 * np.random.default_rng(seed).standard_normal(len(T))

    def noisy_pair(x):
        noise = np.sin(1e9 * x[0]) * 1e-2
        return x[0] ** 2 + x[1] ** 2 + noise, (x[0] - 1) ** 2 + x[1] ** 2

shared:
  - &xy {x: [-2, 2], y: [-2, 2]}
  - &ak {A: [0, 10], k: [0, 3]}
  - &beam {variables: {b: [5, 40], h: [20, 100]}, minimize: {mass: b*h, sag: 1e7/(b*h^3)}, subject_to: [h <= 4*b]}
  - &metal {choices: {steel: {E: 210, rho: 7.8}, aluminium: {E: 70, rho: 2.7}, titanium: {E: 115, rho: 4.5}}}

decks:
  paper: {problem: goldstein_price, method: paper, centroid: {DELTP: 1e4, KAPM: 2}}
  paper_constrained: {problem: spring, method: paper, max_evaluations: 3000}
  paper_fit: {problem: {variables: *ak, data: decay.csv, least_squares: A*exp(-k*t) - y}, method: paper}
  paper_model: {problem: {variables: *xy, python: "m.py:fails"}, method: paper, max_evaluations: 300}
  branin: {problem: branin, max_evaluations: 700}
  hartmann: {problem: hartmann6, max_evaluations: 1500, seed: 3}
  shekel: {problem: shekel10, max_evaluations: 1500, parallel: 5}
  spring: {problem: spring, max_evaluations: 900}
  vessel: {problem: pressure_vessel, max_evaluations: 700}
  welded: {problem: welded_beam, patience: auto}
  rastrigin:
    problem: {variables: {x: {size: 4, bounds: [-4, 6]}}, minimize: sum(x^2 - 10*cos(2*pi*x)) + 40}
    max_evaluations: 2000
  kinks:
    problem: {variables: *xy, minimize: "max(abs(x - 0.3), 2*abs(y + x), 0.1 + y^2)"}
    max_evaluations: 500
  branches:
    problem:
      variables: *xy
      let: {u: "if(x > 0 and y > 0, log(x*y) + 9, if(not x < -1, 3, 4))", v: "[x, y]*2"}
      maximize: -u - norm(v - 1)
    max_evaluations: 300
  equality:
    problem: {variables: *xy, minimize: x + 2*y, subject_to: [x^2 + y^2 == 1, 1e-9*x >= -2e-10]}
    max_evaluations: 400
  infeasible: {problem: {variables: *xy, minimize: x, subject_to: [x >= 1, x + y^2 <= 0]}, max_evaluations: 200}
  decades:
    problem: {variables: {R: [1, 1e7], C: [1e-12, 1e-3]}, minimize: log(R*C/1e-4)^2 + log(R/3300)^2}
    max_evaluations: 400
  open: {problem: {variables: {x: [-inf, inf], y: [0, inf]}, minimize: (x - 300)^2 - y}, XO: [1, 1], max_evaluations: 300}
  squares: {problem: {variables: *xy, minimize: 100*(y - x^2)^2 + (1 - x)^2/2 + 3}, max_evaluations: 200}
  grids:
    problem:
      variables: {n: {bounds: [1, 4], integer: true}, d: {values: [8, 10, 12, 16]}, x: [0, 2]}
      constants: {w: [3, 1, 4, 2]}
      minimize: w[n]*d + (x - n/3)^2
      subject_to: [n*d*x >= 20]
    max_evaluations: 300
  whole_grid: {problem: {variables: {n: {size: 2, bounds: [0, 7], integer: true}}, minimize: sum(sin(3*n))}}
  choices:
    problem:
      variables: {metal: *metal, h: [1, 9]}
      minimize: metal.rho*h + if(metal == "titanium", 4, 0)
      subject_to: [metal.E*h^3 >= 5000]
    max_evaluations: 250
  require:
    problem: {variables: *xy, python: "m.py:bowl", let: {s: x + y}, require: [s <= 0.1, x^2 <= 3]}
    max_evaluations: 150
  fit:
    problem: {variables: *ak, data: decay.csv, let: {half: log(2)/k, m: A*exp(-k*t)}, least_squares: m - y, sigma: dy}
    max_evaluations: 200
  fit_by_group:
    problem:
      variables: {A: {size: 2, bounds: [0, 10]}, k: [0, 3]}
      data: decay.csv
      where: t < 7
      least_squares: ["if(t > 0, A[group]*exp(-k*t) - y, 0)", k - 0.4]
    max_evaluations: 250
  fit_with_rows:
    problem: {variables: *ak, data: decay.csv, least_squares: A*exp(-k*t) - y, subject_to: [A*exp(-k*t) >= y - 0.02]}
    max_evaluations: 150
  on_columns:
    problem:
      variables: *ak
      data: decay.csv
      let: {m: "if(k > 1, A/(1 + t), A*exp(-k*t))"}
      minimize: sum((m - y)^2)/mean(y) + 2*sum((k - dy)^2) + max(abs(m - y)) + interp(k, t, y)/9
    max_evaluations: 150
  model_fit: {problem: {variables: *ak, python: "m.py:decay", outputs: [residuals]}, max_evaluations: 120}
  rough_fit: {problem: {variables: *ak, python: "m.py:rough_decay", outputs: [residuals]}, max_evaluations: 200}
  table_fit:
    problem:
      variables: *ak
      command: [sh, table.sh]
      data: decay.csv
      outputs: {sim: {columns: [t, v]}, peak: {after: "peak ="}}
      let: {w: sim.v*2, top: "if(k > 0.2, max(w), min(w))"}
      least_squares: interp(t, sim.t, w)/2 - y
      subject_to: [peak + top <= 30]
    max_evaluations: 60
  fields:
    problem:
      variables: {a: [0, 3], b: [0, 3]}
      command: [sh, field.sh, "{{a:F8.5}}", "{{b}}"]
      outputs: {cost: {after: "cost ="}, load: {after: "load ="}}
      minimize: cost
      subject_to: [load <= 2]
    max_evaluations: 80
  digits: {problem: {variables: *xy, python: "m.py:digits", outputs: [objective, inequality]}, max_evaluations: 400}
  failures: {problem: {variables: *xy, python: "m.py:fails"}, max_evaluations: 300, parallel: 3}
  error_codes: {problem: {variables: *xy, python: "m.py:codes"}, max_evaluations: 300}
  pass_fail:
    problem: {variables: *xy, python: "m.py:check", outputs: [objective, inequality]}
    XO: [-1, 1]
    max_evaluations: 400
  mean:
    problem: {variables: *xy, python: "m.py:draw", outputs: [objective, inequality], stochastic: true}
    max_evaluations: 700
  mean_of_a_fit:
    problem: {variables: *ak, python: "m.py:drawn_decay", outputs: [residuals], stochastic: true}
    max_evaluations: 300
    parallel: 4
  front: {problem: *beam, max_evaluations: 700}
  front_in_rounds: {problem: *beam, max_evaluations: 250, parallel: 4, seed: 1}
  front_of_three:
    problem:
      variables: {x: {size: 3, bounds: [0, 1]}}
      maximize: {a: "x[1]", b: "x[2]", c: "x[3]"}
      subject_to: [sum(x^2) <= 1]
    max_evaluations: 300
  front_with_choices:
    problem:
      variables: {metal: *metal, h: [1e-4, 9]}
      minimize: {mass: metal.rho*h, sag: 1/(metal.E*h^3)}
    max_evaluations: 250
  front_on_a_grid:
    problem: {variables: {n: {size: 2, bounds: [0, 6], integer: true}}, minimize: {a: sum(n), b: sum((n - 5)^2)}}
  noisy_front:
    problem: {variables: *xy, python: "m.py:noisy_pair", outputs: [objective, objective]}
    max_evaluations: 200
  many_constraints:
    problem:
      variables: {a: [0, 5], b: [0, 3]}
      minimize: a^2 + 3*b
      subject_to: ['[a*exp(-i/100) + b*i/300 for i in 1..300] >= 1']
    max_evaluations: 60

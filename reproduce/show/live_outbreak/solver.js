// Solves a model in the page.
class Unsolved extends Error {}

// Solves the linear systems (I - gain*J) x = b of an implicit step, by LU factorisation with threshold pivoting.
// The Jacobian J comes from finite differences.
function implicitSystem(rates, n) {
  const jacobian = new Float64Array(n * n), lu = new Float64Array(n * n), pivots = new Int32Array(n);
  const shifted = new Float64Array(n), shiftedSlopes = new Float64Array(n);
  return {
    jacobian,
    linearise(y, slopes, floor) {
      for (let j = 0; j < n; j++) shifted[j] = y[j];
      for (let j = 0; j < n; j++) {
        const increment = 2e-8 * (Math.abs(y[j]) + floor);
        shifted[j] += increment;
        rates(shifted, shiftedSlopes);
        for (let i = 0; i < n; i++) jacobian[i * n + j] = (shiftedSlopes[i] - slopes[i]) / increment;
        shifted[j] = y[j];
      }
    },
    factor(gain) {
      for (let i = 0; i < n * n; i++) lu[i] = -gain * jacobian[i];
      for (let i = 0; i < n; i++) lu[i * n + i] += 1;
      for (let k = 0; k < n; k++) {
        let p = k;
        for (let i = k + 1; i < n; i++) if (Math.abs(lu[i * n + k]) > Math.abs(lu[p * n + k])) p = i;
        // An exchange mixes the rounding errors of a large compartment into a minute one, so it is a last resort.
        if (Math.abs(lu[k * n + k]) > 1e-6 * Math.abs(lu[p * n + k])) p = k;
        pivots[k] = p;
        for (let j = k; p != k && j < n; j++) {
          const kept = lu[k * n + j];
          lu[k * n + j] = lu[p * n + j];
          lu[p * n + j] = kept;
        }
        for (let i = k + 1; i < n; i++) {
          const multiplier = (lu[i * n + k] /= lu[k * n + k]);
          for (let j = k + 1; multiplier && j < n; j++) lu[i * n + j] -= multiplier * lu[k * n + j];
        }
      }
    },
    solve(b) {
      for (let k = 0; k < n; k++) {
        const kept = b[pivots[k]];
        b[pivots[k]] = b[k];
        b[k] = kept;
        for (let i = k + 1; i < n; i++) b[i] -= lu[i * n + k] * kept;
      }
      for (let i = n - 1; i >= 0; i--) {
        for (let j = i + 1; j < n; j++) b[i] -= lu[i * n + j] * b[j];
        b[i] /= lu[i * n + i];
      }
    },
  };
}

const smallest = (start) => Math.min(...start.map(Math.abs).filter(Boolean), 1);
const largest = (start) => Math.max(...start.map(Math.abs));
const blowUp = (t) => new Unsolved(
  `The solution blows up, or leaves the domain of its equations, near t = ${+t.toPrecision(3)}.`,
);

// One short step of Euler's method, as in jumps.py. Null unless one of the rates' `cases` changes nearby, without a pole.
function acrossJump(rates, cases, y, h) {
  const slopesAt = (state) => rates(state, new Float64Array(y.length));
  const moved = (state, step, slopes = slopesAt(state)) => state.map((x, i) => x + step * slopes[i]);
  function goesOnSmoothly(step) {
    const first = moved(y, step), second = moved(first, step), [a, b, c] = [first, second, moved(second, step)].map(slopesAt);
    return largest(c.map((x, i) => x - 2 * b[i] + a[i])) <= 1e-3 * largest(c) && Number.isFinite(largest(c));
  }
  if (h * largest(slopesAt(y)) > 1e-4 * largest(y)) return null; // a violent pulse needs proper steps
  const [before, after] = [-1000 * h, 1000 * h].map((step) => cases(moved(y, step), []));
  return before.some((x, i) => x != after[i]) && goesOnSmoothly(h) && goesOnSmoothly(-h) ? moved(y, h) : null;
}

// Shampine's Rosenbrock method of order 4 (ACM Trans. Math. Softw. 8, 1982), which takes stiff models too.
// `isAbrupt(y, next)` says whether a step may have passed over a pulse or a jump. Such a step is halved.
function solveOrdinary(rates, start, until, { tolerance = 2e-5, points = 250, isAbrupt, cases } = {}) {
  const n = start.length, system = implicitSystem(rates, n), floor = smallest(start);
  const [k1, k2, k3, k4, slopes, inner, innerSlopes] = Array.from({ length: 7 }, () => new Float64Array(n));
  const times = [0], states = [new Float64Array(start)];
  let t = 0, h = until * 1e-7, y = states[0], next = new Float64Array(n), isAccepted = true;
  for (let tries = 0; t < until; tries++) {
    if (!(t + h > t)) throw blowUp(t);
    if (tries > 200 * points) throw new Unsolved("The solution changes too often to be followed. Show a shorter time.");
    const across = cases && h < 1e-8 * t && t + 1e-7 * t < until && acrossJump(rates, cases, y, 1e-7 * t);
    if (across) {
      h = 1e-7 * t;
      times.push((t += h));
      states.push((y = across));
    }
    if (isAccepted || across) system.linearise(y, rates(y, slopes), 1e-6 * floor);
    h = Math.min(h, until / points, until - t);
    system.factor(h / 2);
    for (let i = 0; i < n; i++) k1[i] = (h * slopes[i]) / 2;
    system.solve(k1);
    for (let i = 0; i < n; i++) inner[i] = y[i] + 2 * k1[i];
    rates(inner, innerSlopes);
    for (let i = 0; i < n; i++) k2[i] = (h * innerSlopes[i] - 8 * k1[i]) / 2;
    system.solve(k2);
    for (let i = 0; i < n; i++) inner[i] = y[i] + (48 * k1[i] + 6 * k2[i]) / 25;
    rates(inner, innerSlopes);
    for (let i = 0; i < n; i++) k3[i] = (h * innerSlopes[i] + (372 * k1[i] + 60 * k2[i]) / 25) / 2;
    system.solve(k3);
    for (let i = 0; i < n; i++) k4[i] = (h * innerSlopes[i] - (112 * k1[i] + 54 * k2[i] + 50 * k3[i]) / 125) / 2;
    system.solve(k4);
    let error = 1e-10, size = 0;
    for (let i = 0; i < n; i++) {
      next[i] = y[i] + (228 * k1[i] + 54 * k2[i] + 25 * k3[i] + 125 * k4[i]) / 108;
      const estimate = (34 * k1[i] + 21 * k2[i] + 125 * k4[i]) / 108;
      // Hardly any absolute tolerance, since a few cases can grow into a second wave.
      const allowed = tolerance * Math.max(Math.abs(y[i]), Math.abs(next[i])) + 1e-18 * floor;
      error = Math.max(error, Math.abs(estimate) / allowed);
      size = Math.max(size, Math.abs(next[i]));
    }
    // At a jump in a rate, the shortest step is taken whatever its error.
    if (isAbrupt?.(y, next)) error = h > 1e-10 * until ? Math.max(error, 10) : Math.min(error, 0.01);
    isAccepted = error <= 1;
    if (isAccepted) {
      t = until - t <= h ? until : t + h;
      if (size > 1e100) throw blowUp(t);
      times.push(t);
      states.push((y = next));
      next = new Float64Array(n);
    }
    h *= Number.isFinite(error) ? Math.min(3, Math.max(0.2, 0.9 / Math.sqrt(Math.sqrt(error)))) : 0.2;
  }
  return { times, states };
}

// The weights of the product trapezoidal rule on the mesh (j/steps)^2, a row for each step.
const weightCache = new Map();
function caputoWeights(order, steps) {
  const key = `${order} ${steps}`;
  if (!weightCache.has(key)) {
    if (weightCache.size > 8) weightCache.clear();
    const rows = [], scale = steps ** (-2 * order) / gamma(order + 2);
    // (m² - j²)^(order + 1) is a product of two powers from this table.
    const powers = Float64Array.from({ length: 2 * steps + 1 }, (_, j) => j ** (order + 1));
    for (let m = 1; m <= steps; m++) {
      const row = new Float64Array(m + 1);
      let before = (order + 1) * m ** (2 * order);
      for (let j = 0; j < m; j++) {
        const slope = (powers[m - j] * powers[m + j] - powers[m - j - 1] * powers[m + j + 1]) / (2 * j + 1);
        row[j] = scale * (before - slope);
        before = slope;
      }
      row[m] = scale * before;
      rows.push(row);
    }
    weightCache.set(key, rows);
  }
  return weightCache.get(key);
}

// One run of the implicit rule. Gives null if Newton's method fails at some step.
function trapezoidal(ratesWithTime, start, until, order, steps) {
  const inputs = new Float64Array([...start, 0]); // the state, and then the time
  function rates(y, out) {
    for (let i = 0; i < y.length; i++) inputs[i] = y[i];
    return ratesWithTime(inputs, out);
  }
  const n = start.length, system = implicitSystem(rates, n), floor = smallest(start), length = until ** order;
  const times = [0], states = [Float64Array.from(start)], past = start.map(() => new Float64Array(steps + 1));
  const slopes = rates(states[0], new Float64Array(n)), memory = new Float64Array(n), change = new Float64Array(n);
  for (const [m, row] of caputoWeights(order, steps).entries()) {
    const y = new Float64Array(states[m]), gain = length * row[m + 1];
    for (let i = 0; i < n; i++) {
      const history = past[i];
      let sum = 0;
      history[m] = slopes[i];
      for (let j = 0; j <= m; j++) sum += row[j] * history[j];
      memory[i] = start[i] + length * sum;
    }
    times.push((inputs[n] = until * ((m + 1) / steps) ** 2));
    rates(y, slopes);
    for (let round = 0, size = 1; !(size < 1e-7); round++) {
      if (round > 20) return null;
      if (round % 4 == 0) {
        system.linearise(y, slopes, 1e-6 * floor);
        system.factor(gain);
      }
      for (let i = 0; i < n; i++) change[i] = memory[i] + gain * slopes[i] - y[i];
      system.solve(change);
      size = 0;
      for (let i = 0; i < n; i++) {
        y[i] += change[i];
        size = Math.max(size, Math.abs(change[i]) / (Math.abs(y[i]) + 1e-6 * floor));
      }
      rates(y, slopes);
    }
    states.push(y);
  }
  return { times, states };
}

// The steps are halved until two runs agree within 1% of each peak, which leaves the finer about a third of that.
function solveCaputo(rates, start, until, order) {
  let coarse = trapezoidal(rates, start, until, order, 100);
  for (let steps = 200; steps <= 1600; steps *= 2) {
    const fine = trapezoidal(rates, start, until, order, steps);
    const agrees = (_, i) => {
      const peak = Math.max(...fine.states.map((y) => Math.abs(y[i])));
      return coarse.states.every((y, j) => Math.abs(y[i] - fine.states[2 * j][i]) <= 0.01 * peak);
    };
    if (coarse && fine && start.every(agrees)) return fine;
    coarse = fine;
  }
  throw new Unsolved("At these values the outbreak is too fast for the fractional solver. Show a shorter time.");
}

// The model at some values. A compartment is `present` unless it starts empty and nothing can fill it, as with an absent
// strain. The rates take such a compartment as exactly 0, so that no rounding error can start an outbreak of it.
function problem(preset, values) {
  const parameters = preset.parameters.map((name) => values[name]), start = evaluate(preset.start, parameters);
  const n = start.length, places = [...start.keys()], time = preset.dependsOnTime ? [n] : [];
  const interpreted = (program) => interpreter(program, parameters, n + 1, [...present, ...time]);
  let present = places.filter((i) => start[i] != 0);
  for (;;) {
    const rates = interpreted(preset.rates), filled = places.filter((i) => present.includes(i) || !rates.isZero(i));
    if (filled.length == present.length) {
      return { parameters, start, present, rates, phases: interpreted(preset.phases), cases: interpreted(preset.cases) };
    }
    present = filled;
  }
}

// Time is one more variable here. A step is abrupt if a phase, as pulses.py defines it, changes by more than 1.
function solveWithTime({ start, rates, phases, cases }, until) {
  const n = start.length, withTime = (y, out) => Object.assign(rates(y, out), { [n]: 1 });
  const isAbrupt = (y, next) => {
    const [first, ...others] = [y, y.map((x, i) => (x + next[i]) / 2), next].map((state) => phases(state, []));
    return first.some((x, i) => Math.max(x, others[0][i], others[1][i]) - Math.min(x, others[0][i], others[1][i]) > 1);
  };
  const { times, states } = solveOrdinary(withTime, [...start, 0], until, { isAbrupt, cases });
  return { times, states: states.map((y) => y.subarray(0, n)) };
}

function solve(preset, values) {
  const posed = problem(preset, values), { start, rates, cases } = posed;
  if (!rates(new Float64Array([...start, 0]), new Float64Array(start.length)).every(Number.isFinite)) {
    throw new Unsolved("At these values a rate has no value.");
  }
  if (values.caputo < 1) return solveCaputo(rates, start, values.until, values.caputo);
  if (preset.dependsOnTime || preset.phases.outputs.length) return solveWithTime(posed, values.until);
  return solveOrdinary(rates, start, values.until, { cases });
}

// Gives the result of `attempt`, or null if the solver fails.
function orNull(attempt) {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Unsolved) return null;
    throw error;
  }
}

// The states halfway through a very long run from `start`, and at its end. Cases are imported at a minute rate, as
// otherwise rounding could end an infection in the trough between two waves.
function longRun(preset, { rates, present }, start) {
  const unit = preset.values.until, imported = (1e-16 * largest(start)) / unit;
  const seeded = preset.infected.filter((i) => present.includes(i));
  const withImports = (y, out) => {
    rates(y, out);
    for (let i = 0; i < seeded.length; i++) out[seeded[i]] += imported;
    return out;
  };
  const run = orNull(() => solveOrdinary(withImports, start, 1e7 * unit, { tolerance: 1e-2, points: 50 }));
  return run && [run.states[run.times.findIndex((t) => t >= 5e6 * unit)], run.states.at(-1)];
}

// The Jacobian of the rates at the state y.
function jacobianAt(rates, y, floor) {
  const system = implicitSystem(rates, y.length);
  system.linearise(y, rates(y, new Float64Array(y.length)), floor);
  return system.jacobian;
}

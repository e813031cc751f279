//! Finding where a function of one number crosses zero.

/// A root of `function` between two points, given with their values, which differ in sign. It
/// stops at a value within `tolerance` of 0, or when the points meet.
///
/// False position with the scaling of Anderson and Björck, which converges faster than linearly.
/// Steps that fail to halve the bracket are followed by bisection.
pub fn between(mut function: impl FnMut(f64) -> f64, start: (f64, f64), end: (f64, f64), tolerance: f64) -> f64 {
    let ((mut old, mut at_old), (mut new, mut at_new)) = (start, end);
    let mut width = f64::INFINITY;
    for step in 0..400 {
        if at_new.abs() <= tolerance || (new - old).abs() <= 1e-15 * new.abs() {
            break;
        }
        let mut share = at_new / (at_new - at_old);
        if step % 4 == 3 {
            if (new - old).abs() > width / 2.0 {
                share = 0.5;
            }
            width = (new - old).abs();
        }
        let next = new + (old - new) * if (0.0..=1.0).contains(&share) { share } else { 0.5 };
        let at_next = function(next);
        if (at_next < 0.0) == (at_new < 0.0) {
            let scale = 1.0 - at_next / at_new;
            at_old *= if scale > 0.0 { scale } else { 0.5 };
        } else {
            (old, at_old) = (new, at_new);
        }
        (new, at_new) = (next, at_next);
    }
    new
}

//! Every outcome of a random procedure, found by running it once for each.
//!
//! The procedure asks for its choices as a simulator would ask for random numbers. Between runs the last
//! choice that has options left moves on, like an odometer.

#[derive(Default)]
pub struct Choices {
    /// The option taken at each choice, with the number of options.
    script: Vec<(usize, usize)>,
    made: usize,
    /// The probability of the choices made in this run.
    pub probability: f64,
    /// The product of their numbers of options.
    pub branches: usize,
}

impl Choices {
    pub fn start_run(&mut self) {
        (self.made, self.probability, self.branches) = (0, 1.0, 1);
    }

    /// Prepares the next run. After the last it returns false, and is ready for another procedure.
    pub fn advance(&mut self) -> bool {
        while let Some((taken, options)) = self.script.pop() {
            if taken + 1 < options {
                self.script.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    /// One of several options, each with the whole weight of the run.
    pub fn each(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        if self.made == self.script.len() {
            self.script.push((0, options));
        }
        self.made += 1;
        self.branches = self.branches.saturating_mul(options);
        self.script[self.made - 1].0
    }

    pub fn uniform(&mut self, options: usize) -> usize {
        self.probability /= options as f64;
        self.each(options)
    }

    pub fn weighted<T: Copy>(&mut self, options: &[(T, f64)]) -> T {
        let (option, probability) = options[self.each(options.len())];
        self.probability *= probability;
        option
    }
}

//! Counts that are integrated over time.
//!
//! The integral of a count is the sum of the times at which it fell less those at which it rose, so a change
//! costs one addition and needs no memory of the change before.

/// A count and its integral.
#[derive(Clone, Copy, Default)]
pub struct Level {
    pub count: u32,
    area: f64,
}

/// A count, and the time for which it was above 0.
#[derive(Clone, Copy, Default)]
pub struct Occupancy {
    pub count: u32,
    occupied: f64,
}

/// The end of one stretch of integration, and what the clock reads as the next begins.
#[derive(Clone, Copy)]
pub struct Cut {
    pub end: f64,
    pub restart: f64,
}

impl Cut {
    fn take(self, area: &mut f64, count: u32) -> f64 {
        let count = f64::from(count);
        std::mem::replace(area, -count * self.restart) + count * self.end
    }
}

impl Level {
    #[inline(always)]
    pub fn rise(&mut self, now: f64) {
        self.count += 1;
        self.area -= now;
    }

    #[inline(always)]
    pub fn fall(&mut self, now: f64) {
        self.count -= 1;
        self.area += now;
    }

    pub fn set(&mut self, count: u32, now: f64) {
        self.area += (f64::from(self.count) - f64::from(count)) * now;
        self.count = count;
    }

    /// The integral since the last cut.
    pub fn take_area(&mut self, cut: Cut) -> f64 {
        cut.take(&mut self.area, self.count)
    }
}

impl Occupancy {
    #[inline(always)]
    pub fn rise(&mut self, now: f64) {
        self.occupied -= self.if_empty(now);
        self.count += 1;
    }

    #[inline(always)]
    pub fn fall(&mut self, now: f64) {
        self.count -= 1;
        self.occupied += self.if_empty(now);
    }

    /// Looks a factor up, since a choice of two floats is compiled to a branch, and this one is unpredictable.
    #[inline(always)]
    fn if_empty(&self, now: f64) -> f64 {
        static IS_EMPTY: [f64; 3] = [1.0, 0.0, 0.0];
        now * IS_EMPTY[self.count.min(2) as usize]
    }

    /// The time above 0 since the last cut.
    pub fn take_occupied(&mut self, cut: Cut) -> f64 {
        cut.take(&mut self.occupied, self.count.min(1))
    }
}

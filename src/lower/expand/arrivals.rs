//! The `arrivals` statements.

use super::draft::{Declared, Role};
use super::expander::{Deferred, Expander, Named};
use super::options::TimingOptions;
use super::parts::{Pace, SourceDraft};
use crate::ir::{ClassId, Count, Distribution};
use crate::lower::evaluate::Timed;
use crate::lower::inputs::{ARRIVAL_RATE, rate_setting};
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::setting::Setting;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::ast::{Arrivals, Expr, ExprKind, Keyword};
use crate::syntax::{Dimension, Unit};

/// A stream, but for its batches.
struct Flow {
    rate: Timed<f64>,
    gap: Distribution,
    unit: Option<Unit>,
}

impl<'a> Expander<'a, '_> {
    pub fn arrivals(&mut self, arrivals: &'a Arrivals, statement: Span) {
        if self.values.log.is_undecided() {
            return;
        }
        let classes = self.arriving_classes(arrivals, statement).unwrap_or_default();
        let shared =
            |source: &SourceDraft| Some((source.statement, *source.classes.iter().find(|own| classes.contains(own))?));
        self.values.log.spend(self.draft.classes.len() * classes.len(), statement);
        if let Some((first, class)) = self.draft.sources.iter().find_map(shared) {
            let help = "give each stream a class of its own: `class a, b;`, then `arrivals a: …;` and `arrivals b: …;`";
            return self.second(&format!("stream of arrivals{}", self.draft.for_class(class)), first, statement, help);
        }
        if classes.is_empty() && self.draft.sources.iter().any(|source| source.statement == statement) {
            return;
        }
        let pace = classes.first().and_then(|&class| self.pace(arrivals, class, statement));
        if let Some(Some(at)) = self.at_most_one(&arrivals.options, &[Keyword::At]) {
            let pool = self.named(&at.places[0]);
            self.defer(Deferred::At(self.draft.sources.len(), pool));
        }
        self.draft.sources.push(SourceDraft { classes, pool: None, pace, statement, backtrace: self.values.log.here });
    }

    fn arriving_classes(&mut self, arrivals: &'a Arrivals, statement: Span) -> Option<Vec<ClassId>> {
        let (classes, names) = (self.values.class_list(&arrivals.classes)?, &self.draft.classes);
        let (message, help) = match classes[..] {
            [] if names.len() <= 1 => return Some(vec![ClassId(0)]),
            [] => (
                "these arrivals do not say which class arrives",
                format!("write one statement for each class that arrives, as in `arrivals {}: rate 60/h;`", names[0]),
            ),
            [_, _, ..] if !arrivals.is_saturated => (
                "a stream brings customers of one class",
                "write one statement for each class, each with its own rate".into(),
            ),
            [_, ..] => return Some(classes),
        };
        self.report(Diagnostic::new(Code::OneOfEach, message).label(statement, "").help(help))
    }

    pub fn arrive_at(&mut self, source: usize, pool: &Named<'a>) {
        let span = pool.path.span;
        let found = self.find(pool);
        let role = |declared| {
            if let Declared::Vertex(vertex) = declared { Some(self.draft.vertices[vertex].role) } else { None }
        };
        let help = match found.map(|found| found.into_iter().map(role).collect::<Vec<_>>()).as_deref() {
            Some([Some(Role::Pool(pool))]) => return self.draft.sources[source].pool = Some(*pool),
            None | Some([Some(Role::Unknown)]) => return self.poison_source(source),
            Some([Some(Role::Held(_))]) => "a pool with `over` is a second resource; name one without",
            Some(_) => "name one pool here, and say with a route where its customers go first",
        };
        let message = format!("customers cannot arrive at {}", self.quote(span));
        self.note(Diagnostic::new(Code::WrongPool, message).label(span, "").help(help));
        self.poison_source(source);
    }

    /// Keeps a source whose pool is unknown from raising further errors.
    fn poison_source(&mut self, source: usize) {
        self.draft.sources[source].classes.clear();
        self.poison_instance();
    }

    fn pace(&mut self, arrivals: &'a Arrivals, class: ClassId, statement: Span) -> Option<Pace> {
        let flow = match arrivals.is_saturated {
            true => Some(None),
            false => self
                .timing_options(&arrivals.options, "the arrivals", statement)
                .and_then(|options| self.flow(&options, class))
                .map(Some),
        };
        let batch = self.batch(arrivals, class);
        let own = self.draft.classes.get(class.0).map(|name| rate_setting(name)).unwrap_or_default();
        let is_the_stream = !arrivals.is_saturated || arrivals.classes.is_empty();
        let setting = self.values.setting(&[&own, if is_the_stream { ARRIVAL_RATE } else { &own }]);
        let flow = match (flow?, setting) {
            (written, Some(setting)) => self.set_flow(setting, written, statement)?,
            (Some(written), None) => written,
            (None, None) => return batch.and(Some(Pace::Saturated)),
        };
        Some(Pace::Stream { rate: flow.rate, gap: flow.gap, batch: batch?, unit: flow.unit })
    }

    /// The value for the class that arrives.
    fn own_value(&mut self, value: &Value, class: ClassId, span: Span) -> Option<Value> {
        value.for_class(class.0).cloned().or_else(|| {
            let message = format!("{} has no value{}", self.quote(span), self.draft.for_class(class));
            let error = Diagnostic::new(Code::ClassValue, message).label(span, "");
            self.report(error.help("give that class a value in `by_class`, or cover it with `rest`"))
        })
    }

    fn batch(&mut self, arrivals: &'a Arrivals, class: ClassId) -> Option<Count> {
        let Some(option) = self.at_most_one(&arrivals.options, &[Keyword::Batch])? else {
            return Some(Count::Fixed(1));
        };
        if arrivals.is_saturated {
            let error =
                Diagnostic::new(Code::Options, "saturated arrivals come in no batches").label(option.word.span, "");
            return self.report(error.help("remove the batch, or give the arrivals a rate"));
        }
        let at = option.value.as_ref()?;
        let value = self.values.evaluate(at).and_then(|value| self.values.hoisted(value, at.span))?;
        let value = self.own_value(&value, class, at.span)?;
        self.values.as_group(value, at.span, "`batch`")
    }

    fn flow(&mut self, options: &TimingOptions<'a>, class: ClassId) -> Option<Flow> {
        let cv = options.cv.as_ref().and_then(|(cv, span)| {
            let own = self.own_value(cv, class, *span)?;
            self.values.as_cv(own, *span)
        });
        let (value, keyword) = (self.own_value(&options.value, class, options.at.span)?, options.clause.keyword);
        if !value.varies() || keyword == Keyword::Dist {
            let timing = options.timing(self.values, value, cv.unwrap_or(1.0))?;
            self.values.check_order(&timing.distribution, options.at.span);
            return cv.and(Some(Flow {
                rate: Timed::Constant(timing.rate),
                gap: timing.distribution,
                unit: timing.unit,
            }));
        }
        let (rate, unit) =
            self.rates(value, options.at, keyword == Keyword::Mean, &format!("`{}`", options.clause.word.text))?;
        Some(Flow { rate, gap: Distribution::with_cv(1.0, cv?), unit })
    }

    /// A rate or a schedule of rates, with its unit. `are_gaps` says that the values are the inverses.
    fn rates(&mut self, value: Value, at: &Expr, are_gaps: bool, what: &str) -> Option<(Timed<f64>, Option<Unit>)> {
        let mut unit = None;
        let rates = self.values.per_step(value, at.span, |values, value, in_schedule| {
            let quantity =
                values.as_dimension(value, if are_gaps { Dimension::TIME } else { Dimension::RATE }, at, what)?;
            unit = unit.or(quantity.unit);
            match (are_gaps, in_schedule) {
                (true, _) => values.positive(quantity, at.span, "a mean time").map(f64::recip),
                (false, true) => values.not_negative(quantity, at.span, "a rate"),
                (false, false) => values.positive(quantity, at.span, what),
            }
        })?;
        if rates.values().iter().all(|&rate| rate == 0.0) {
            return self.values.out_of_range(
                at.span,
                "a rate",
                "above 0 in some step",
                "0 throughout",
                "nobody would ever arrive",
            );
        }
        Some((rates, unit))
    }

    /// The stream at the rate of a setting, with the shape of the gaps that were written.
    fn set_flow(&mut self, setting: &Setting, written: Option<Flow>, statement: Span) -> Option<Flow> {
        let whole = Expr { kind: ExprKind::Bool(true), span: statement };
        if let Some(Flow { rate, unit: Some(unit), .. }) = &written {
            let rate = Quantity::of(Amount::Known(rate.values()[0]), Dimension::RATE);
            let unit = unit.per.or(unit.of).map(Unit::per);
            self.values.fitted(setting, &Value::Number(Quantity { unit, ..rate }), &whole, false)?;
        }
        let (rate, unit) =
            self.rates(setting.value.located(statement), &whole, false, &wording::quoted(&setting.name))?;
        let mean = if let Timed::Constant(rate) = rate { 1.0 / rate } else { 1.0 };
        Some(match written {
            Some(written) => Flow { rate, gap: written.gap.with_mean(mean), unit: written.unit.or(unit) },
            None => Flow { rate, gap: Distribution::Exponential { mean }, unit },
        })
    }
}

//! Visits every statement and expression, and checks that each statement stands where it may.

use super::figures::node_path;
use super::resolver::{Resolver, Table};
use super::symbols::{Symbol, SymbolKind};
use crate::lower::functions::{self, FUNCTIONS, Function};
use crate::lower::imports::MAIN;
use crate::source::{Code, Diagnostic, FileId, Span, wording};
use crate::syntax::ast::{
    Argument, Clause, Expr, ExprKind, Index, Keyword, Kind, Layout, Name, Operator, Placement, Segment, Share,
    Statement,
};
use crate::syntax::{BaseUnit, Unit};

impl<'a> Resolver<'a> {
    pub(super) fn walk_file(&mut self, file: FileId) {
        let module = &self.modules[file];
        if module.is_question() && module.statements.len() > 1 {
            let error = Diagnostic::new(Code::Misplaced, "this option takes one expression");
            return self.diagnostics.push(error.label(module.statements[1].span, "").help("remove the `;`"));
        }
        if self.file != MAIN {
            let mut own = module.statements.iter().filter(|statement| !may_be_imported(statement));
            if let Some(first) = own.next() {
                let message =
                    format!("`{}` is imported, so it can hold only layouts and `let` values", self.name(file));
                let error = Diagnostic::new(Code::Misplaced, message).label(first.span, "");
                let error = own.fold(error, |error, statement| error.label(statement.span, ""));
                self.diagnostics
                    .push(error.help("move these into a layout, or into the main file; a `param` becomes a `let`"));
            }
        }
        for statement in &module.statements {
            if self.file == MAIN || may_be_imported(statement) {
                self.statement(statement);
            }
        }
    }

    fn name(&self, file: FileId) -> &str {
        self.sources.file(file).name()
    }

    fn statement(&mut self, statement: &'a Statement) {
        if !self.check_position(statement) && matches!(statement.kind, Kind::Layout(_)) {
            return;
        }
        match &statement.kind {
            Kind::Param(definition) | Kind::Let(definition) => self.expression(&definition.value),
            Kind::Priority(ranks) => ranks.iter().flatten().for_each(|class| self.class(class)),
            Kind::Horizon(horizon) => {
                horizon.step.iter().chain([&horizon.length]).for_each(|time| self.expression(time))
            }
            Kind::Arrivals(arrivals) => {
                arrivals.classes.iter().for_each(|class| self.class(class));
                self.options(&arrivals.options);
            }
            Kind::Pool(pool) => {
                self.indices(&pool.name.indices);
                pool.size.iter().for_each(|size| self.expression(size));
                self.options(&pool.options);
            }
            Kind::Fork(fork) => {
                self.indices(&fork.name.indices);
                self.indices(&fork.join.indices);
                fork.parts.iter().for_each(|parts| self.expression(parts));
            }
            Kind::Node(node) => {
                node.names.iter().for_each(|name| self.indices(&name.indices));
                self.options(&node.options);
            }
            Kind::Class(names) | Kind::Junction(names) | Kind::Entry(names) | Kind::Exit(names) => {
                names.iter().for_each(|name| self.indices(&name.indices));
            }
            Kind::Route(route) => {
                route.classes.iter().for_each(|class| self.class(class));
                for stop in route.stages.iter().flatten() {
                    self.find_place(&stop.place.segments);
                    stop.switch.iter().for_each(|class| self.class(class));
                    if let Share::Given(share) = &stop.share {
                        self.expression(share);
                    }
                }
            }
            Kind::Measure(name, value) => {
                self.indices(&name.indices);
                self.check_measure_name(&name.name);
                self.measuring(value);
            }
            Kind::Require(condition) => self.measuring(condition),
            Kind::Place(placement) => self.placement(placement),
            Kind::Layout(layout) => self.layout(layout),
            Kind::For(repeat) => {
                self.expression(&repeat.over);
                let table = self.variable(&repeat.variable);
                self.block(table, &repeat.body);
            }
            Kind::If(branches) => {
                for branch in branches {
                    branch.condition.iter().for_each(|condition| self.expression(condition));
                    self.block(Table::default(), &branch.body);
                }
            }
            Kind::Import(_) | Kind::Broken(_) => {}
        }
    }

    fn check_position(&mut self, statement: &'a Statement) -> bool {
        let (nested, in_layout) = (!self.blocks.is_empty(), self.layout.is_some());
        let (message, help) = match &statement.kind {
            Kind::Param(_) if nested => {
                ("a `param` belongs at the top level", "move it there, or make it a `let` or an argument")
            }
            Kind::Import(_) if nested => ("an `import` belongs at the top level", "move it there"),
            Kind::Layout(_) if nested => ("a layout is defined at the top level", "move it there, and `place` it here"),
            Kind::Pool(pool) if pool.is_held() => return true,
            Kind::Class(_) | Kind::Priority(_) if in_layout => {
                ("classes belong to the main file", "move this there, and pass `by_class` values to the layout")
            }
            Kind::Horizon(_) if in_layout => ("a horizon belongs to the main file", "move it there"),
            Kind::Pool(_) | Kind::Arrivals(_) if in_layout => (
                "a layout has no pool or arrivals of its own",
                "move this to the main file, and route through `in` and `out`",
            ),
            Kind::Entry(_) | Kind::Exit(_) if !in_layout => ("only a layout has ports", "use a `junction` here"),
            _ => return true,
        };
        // What it would have declared is not reported as unknown on top of this.
        self.files[self.file].incomplete |= matches!(statement.kind, Kind::Import(_) | Kind::Layout(_));
        let keyword = self.sources.text(statement.span).find(char::is_whitespace).unwrap_or(1);
        let span = Span::new(statement.span.file(), statement.span.start()..statement.span.start() + keyword);
        self.diagnostics.push(Diagnostic::new(Code::Misplaced, message).label(span, "").help(help));
        false
    }

    fn check_measure_name(&mut self, name: &Name) {
        let values = if self.layout.is_some() { self.blocks.first() } else { Some(&self.files[self.file].values) };
        if let Some((&value, measure)) = values.and_then(|table| table.get(&*name.text)).zip(self.symbols.at(name.span))
        {
            self.check_unique(value, measure);
        }
    }

    fn layout(&mut self, layout: &'a Layout) {
        self.layout = self.symbols.at(layout.name.span);
        let mut table = Table::default();
        for parameter in &layout.parameters {
            self.value(&mut table, &parameter.name, SymbolKind::Argument, &parameter.doc);
        }
        self.blocks.push(table);
        layout.parameters.iter().flat_map(|parameter| &parameter.default).for_each(|default| self.expression(default));
        let table = self.blocks.pop().unwrap_or_default();
        self.block(table, &layout.body);
        self.layout = None;
    }

    fn variable(&mut self, name: &'a Name) -> Table<'a> {
        let mut table = Table::default();
        self.value(&mut table, name, SymbolKind::Variable, &None);
        table
    }

    fn block(&mut self, mut table: Table<'a>, body: &'a [Statement]) {
        for statement in body {
            if let Kind::Let(definition) | Kind::Param(definition) = &statement.kind {
                self.value(&mut table, &definition.name, SymbolKind::Let, &statement.doc);
            }
        }
        self.blocks.push(table);
        body.iter().for_each(|statement| self.statement(statement));
        self.blocks.pop();
    }

    fn options(&mut self, options: &'a [Clause]) {
        for option in options {
            let table = option.variable.as_ref().map(|variable| self.variable(variable));
            let outer = self.blocks.len();
            self.blocks.extend(table);
            option.value.iter().for_each(|value| self.expression(value));
            self.blocks.truncate(outer);
            for place in &option.places {
                let is_lost = place.as_name().is_some_and(|name| name.text == "lost" && self.own_place(name).is_none());
                if option.keyword != Keyword::Overflow || !is_lost {
                    self.find_place(&place.segments);
                }
            }
        }
    }

    pub(super) fn class(&mut self, class: &'a Segment) {
        self.indices(&class.indices);
        self.find_class(&class.name);
    }

    fn placement(&mut self, placement: &'a Placement) {
        self.indices(&placement.name.indices);
        placement.arguments.iter().for_each(|argument| self.expression(&argument.value));
        // Arguments get their symbols when their layout is walked, which may be later: see `link_arguments`.
        self.named_arguments
            .extend(placement.arguments.iter().flat_map(|a| &a.name).map(|name| (name, &placement.layout)));
    }

    /// Ties each `name:` in a placement to the layout's argument, so that both are renamed together.
    pub(super) fn link_arguments(&mut self) {
        for (name, layout) in std::mem::take(&mut self.named_arguments) {
            let Some(&Symbol { kind: SymbolKind::Layout(index), span, .. }) =
                self.symbols.at(layout.span).map(|layout| self.symbols.get(layout))
            else {
                continue;
            };
            if let Kind::Layout(layout) = &self.modules[span.file()].statements[index].kind
                && let Some(parameter) = layout.parameters.iter().find(|parameter| parameter.name.text == name.text)
                && let Some(symbol) = self.symbols.at(parameter.name.span)
            {
                self.symbols.refer(name.span, symbol);
            }
        }
    }

    fn measuring(&mut self, expression: &'a Expr) {
        self.in_measure = true;
        self.expression(expression);
        self.in_measure = false;
    }

    pub(super) fn indices(&mut self, indices: &'a [Index]) {
        for index in indices {
            if let Index::At(at) = index {
                self.expression(at);
            }
        }
    }

    fn expression(&mut self, expression: &'a Expr) {
        match &expression.kind {
            ExprKind::Number(_, Some(unit)) => self.unit(*unit, expression.span),
            ExprKind::Number(..) | ExprKind::Bool(_) | ExprKind::Text(_) => {}
            ExprKind::List(entries, indices) => {
                entries.iter().for_each(|entry| self.expression(entry));
                self.indices(indices);
            }
            ExprKind::Path(path) => self.find_value(path),
            ExprKind::Call(name, arguments) => self.call(name, arguments),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => self.expression(operand),
            ExprKind::Chain(first, rest) => {
                self.expression(first);
                let mut before = &**first;
                for (operator, operand) in rest {
                    match self.yielding_unit(before, *operator, operand) {
                        Some(unit) => {
                            self.symbols.units.insert(operand.span, unit);
                            self.unit(Unit::per(unit), operand.span);
                        }
                        None => self.expression(operand),
                    }
                    before = operand;
                }
            }
            ExprKind::If(parts) => parts.iter().for_each(|part| self.expression(part)),
        }
    }

    /// The unit that `operand` stands for in `3/wk`, unless a value has its name.
    fn yielding_unit(&self, before: &Expr, operator: Operator, operand: &Expr) -> Option<BaseUnit> {
        let follows_number = matches!(before.kind, ExprKind::Number(_, None | Some(Unit { per: None, .. })));
        let name = operand.as_name().filter(|_| follows_number && operator == Operator::Divide)?;
        BaseUnit::from_symbol(&name.text).filter(|unit| unit.yields() && !self.has_value(&name.text))
    }

    fn unit(&mut self, unit: Unit, span: Span) {
        if [unit.of, unit.per]
            .iter()
            .flatten()
            .any(|u| matches!(u, BaseUnit::Minute | BaseUnit::Hour | BaseUnit::Day | BaseUnit::Week))
        {
            self.symbols.long_units.insert(self.file);
        }
        let Some(per) = unit.per.map(BaseUnit::symbol) else { return };
        if let Some(value) = self.visible_value(per) {
            let number = self.sources.text(span).rsplit_once('/').map_or("", |(number, _)| number.trim());
            let error =
                Diagnostic::new(Code::UnitOrValue, format!("`{per}` could be the unit or the value of that name"))
                    .label(span, "")
                    .label(self.symbols.get(value).span, "the value")
                    .help(format!(
                        "write `{number} / (1{per})` for the unit or `{number} / ({per})` for the value, or rename it"
                    ));
            self.diagnostics.push(error);
            self.symbols.poisoned.insert(span);
        }
    }

    fn call(&mut self, name: &'a Name, arguments: &'a [Argument]) {
        let function = Function::named(&name.text);
        match function {
            None => {
                let names = || FUNCTIONS.iter().map(|function| function.name);
                let error =
                    Diagnostic::new(Code::UnknownName, format!("there is no function {}", wording::quoted(&name.text)));
                let all = || format!("the functions are {}", names().collect::<Vec<_>>().join(", "));
                let near = Function::also_called(&name.text).or_else(|| wording::nearest(&name.text, names()));
                self.diagnostics.push(error.label(name.span, "").suggest(name.span, near, all));
                return;
            }
            Some(function) if function.needs_figures() && !self.in_measure => return self.outside_measure(name.span),
            Some(_) => {}
        }
        for argument in arguments {
            self.indices(&argument.indices);
            if let Some(class) = argument.name.as_ref().filter(|name| name.text != "rest")
                && function.is_some_and(|function| function.kind == functions::Kind::ByClass)
            {
                self.find_class(class);
            }
            match &argument.value.kind {
                ExprKind::Path(path) if function.is_some_and(Function::takes_nodes) => {
                    self.find_place(node_path(&path.segments));
                }
                _ => self.expression(&argument.value),
            }
        }
    }

    pub(super) fn outside_measure(&mut self, span: Span) {
        let message = format!("{} is known only once the model is solved", wording::quoted(self.sources.text(span)));
        let error = Diagnostic::new(Code::NoSuchFigure, message).label(span, "");
        self.diagnostics.push(error.help("figures and measures can be used only in `measure` and `require`"));
    }
}

fn may_be_imported(statement: &Statement) -> bool {
    matches!(statement.kind, Kind::Let(_) | Kind::Layout(_) | Kind::Import(_) | Kind::Broken(_))
}

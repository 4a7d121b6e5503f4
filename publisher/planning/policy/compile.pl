% Turns a recipient goal that only looks things up about its recipient into a list of tests, which
% the host runs over the directory with no organization crossing into Prolog. It fails for any other goal.
:- module(compile, [compile/4, conjuncts/2, place_test/2, foreign_to_people/2]).

conjuncts(Goal, Goals) :- phrase(conjunct(Goal), Goals).

conjunct(Goal) --> { nonvar(Goal), Goal = (First, Rest) }, !, conjunct(First), conjunct(Rest).
conjunct(Goal) --> [Goal].

% compile(+Goal, +Subject, +Variable, -Pairs): each pair is a goal and its test.
compile(Goal, Subject, Y, Pairs) :- var(Y), conjuncts(Goal, Goals), tests(Goals, Subject, Y, [], Pairs).

tests([], _, _, _, []).
tests([Goal|Goals], Subject, Y, Measures, [Goal-Test|Pairs]) :-
    nonvar(Goal),
    (   measure(Goal, Y, Measures, Measure, Test) -> Known = [Measure|Measures]
    ;   Known = Measures,
        ( comparison(Goal, Measures, Test) -> true ; lookup(Goal, Subject, Y, Test) -> true )
    ),
    tests(Goals, Subject, Y, Known, Pairs).

measure(Goal, Y, Measures, Value-Name, Test) :-
    Goal =.. [Name, Source, Z, Value], memberchk(Name, [intensity, distance]),
    Z == Y, var(Value), Value \== Y, \+ measured(Value, Measures, _),
    ( Name == intensity -> Kind = map ; Kind = event ),
    from(Kind, Source, [compare, Name, >=, 0], Test).

measured(Value, Measures, Name) :- member(Other-Name, Measures), Other == Value, !.

comparison(Goal, Measures, [compare, Name, Operator, Limit]) :-
    Goal =.. [Operator, Value, Expression], memberchk(Operator, [<, =<, >, >=]),
    measured(Value, Measures, Name), ground(Expression), Limit is float(Expression).

lookup(true, _, _, [always]).
lookup(Goal, Subject, Y, [always]) :- Goal =.. [Subject, Z], Z == Y.
lookup(orgType(Z, Type), organization, Y, [type, Type]) :- Z == Y, atom(Type).
lookup(category(Z, Category), person, Y, [category, Category]) :- Z == Y, atom(Category).
lookup(within(Km, Type, Z), _, Y, [within, Type, Limit]) :- Z == Y, number(Km), atom(Type), Limit is float(Km).
lookup(inarea(Source, Z), _, Y, Test) :- Z == Y, from(event, Source, [area], Test).
lookup(inzone(Source, Zone, Z), _, Y, Test) :- Z == Y, atom(Zone), from(event, Source, [zone, Zone], Test).
lookup(Goal, _, Y, Test) :- Goal =.. [Name, Source, Z], Z == Y, region(Name, Colour), from(map, Source, [region, Colour], Test).
lookup(\+ Goal, Subject, Y, [not, Test]) :- nonvar(Goal), lookup(Goal, Subject, Y, Test).

region(inredregion, red).
region(inyellowregion, yellow).
region(ingreenregion, green).

% A look-up on another event, or on a map that there is not, holds for nobody.
from(event, Source, Test, Test) :- \+ \+ vocabulary:event(Source, _), !.
from(map, Source, Test, Test) :- \+ \+ vocabulary:has_map(Source), !.
from(_, _, _, [not, [always]]).

place_test(Where, _) :- \+ ground(Where), !, fail.
place_test(area, [area]).
place_test(red, [region, red]).
place_test(yellow, [compare, intensity, >=, 5]).
place_test(zone(Name), [zone, Name]) :- atom(Name).
place_test(circle(Km), [compare, distance, =<, Limit]) :- number(Km), Km > 0, Limit is float(Km).

foreign_to_people(Goal, Part) :-
    conjuncts(Goal, Goals), member(Each, Goals), nonvar(Each),
    ( Each = (\+ Part) -> nonvar(Part) ; Part = Each ),
    functor(Part, Name, _), \+ region(Name, _),
    \+ memberchk(Name, [true, person, category, within, inarea, inzone, intensity, distance, <, =<, >, >=]), !.

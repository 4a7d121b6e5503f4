% Puts a recipient goal's look-ups in a cheap order. As people write them, "districts with a school
% in the red region" tries every pair of district and school. The look-ups are pure relations, so
% their order cannot change the answer. Any other goal stays where it is, and nothing moves past it.
:- module(reorder, [reorder/2]).

reorder(Goal, Reordered) :-
    comma_list(Goal, Goals),
    order(Goals, [], Ordered),
    comma_list(Reordered, Ordered).

order([], _, []).
order([Goal|Goals], Done, [Next|Ordered]) :-
    term_variables(Done, Bound),
    costs([Goal|Goals], Bound, Costs),
    (   keysort(Costs, [_-Next|_])
    ->  without([Goal|Goals], Next, Rest)
    ;   Next = Goal, Rest = Goals
    ),
    order(Rest, [Next|Done], Ordered).

costs([Goal|Goals], Bound, [Cost-Goal|Costs]) :- nonvar(Goal), cost(Goal, Bound, Cost), !, costs(Goals, Bound, Costs).
costs(_, _, []).

cost(partOf(Part, Whole), Bound, Cost) :-
    ( ( known(Part, Bound) ; known(Whole, Bound) ) -> Cost = 1 ; Cost = 4 ).
cost(Goal, Bound, Cost) :-
    lookup(Goal, Organization, Scan),
    ( known(Organization, Bound) -> Cost = 0 ; Cost = Scan ).

lookup(inredregion(_, Y), Y, 2).
lookup(inyellowregion(_, Y), Y, 2).
lookup(ingreenregion(_, Y), Y, 2).
lookup(orgType(Y, _), Y, 3).
lookup(organization(Y), Y, 5).

known(Term, _) :- nonvar(Term), !.
known(Variable, Bound) :- member(Other, Bound), Other == Variable, !.

without([First|Goals], Goal, Goals) :- First == Goal, !.
without([First|Goals], Goal, [First|Rest]) :- without(Goals, Goal, Rest).

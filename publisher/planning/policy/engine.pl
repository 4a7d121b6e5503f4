% Loads policies into a sandbox and runs their rules. A fault comes back as [fault, Line, Text].
:- module(engine, [load_policy/3, run_policy/4, unload_policy/1]).
:- use_module(library(sandbox)).
:- use_module(vocabulary, []).
:- use_module(compile).
:- use_module(reorder).

:- set_prolog_flag(stack_limit, 268435456).
:- dynamic rule/7.

:- multifile sandbox:safe_primitive/1.

in_vocabulary(Goal) :-
    module_property(vocabulary, exports(Exports)),
    member(Name/Arity, Exports),
    functor(Goal, Name, Arity).

% The sandbox takes its list as facts, one for each predicate.
term_expansion(safe_vocabulary, Facts) :- findall(sandbox:safe_primitive(vocabulary:Goal), in_vocabulary(Goal), Facts).
safe_vocabulary.

% Loading. Each policy has a module of its own, and is read term by term, never consulted.

load_policy(Module, Text, Result) :-
    answer(( module_property(vocabulary, exports(Exports)),
             forall(member(Export, Exports), Module:import(vocabulary:Export)),
             setup_call_cleanup(open_string(Text, In), read_clauses(In, Clauses), close(In)),
             forall(member(Line-Clause-Names, Clauses), at(Line, add_clause(Module, Line, Clause, Names))),
             forall(member(Line-(Head :- Body)-_, Clauses), at(Line, check_clause(Module, Head, Body))),
             findall([Line|Named], ( rule(Module, Line, _, Action, _, _, _), named(Action, Named) ), All),
             findall([Line, Kind, Name], ( member(Line-Clause-_, Clauses), spelt(Clause, Kind, Name) ), Spelt),
             ( memberchk(_-(fast :- _)-_, Clauses) -> Lane = fast ; Lane = slow )
           ), [Lane, All, Spelt], Result).

unload_policy(Module) :-
    retractall(rule(Module, _, _, _, _, _, _)),
    forall(( current_predicate(_, Module:Head), \+ predicate_property(Module:Head, imported_from(_)) ),
           retractall(Module:Head)).

read_clauses(In, Clauses) :-
    catch(read_term(In, Term, [term_position(Position), quasi_quotations(_), singletons(_), variable_names(Names)]),
          error(syntax_error(What), stream(_, Line, _, _)),
          ( atomic_list_concat(Words, '_', What) -> atomic_list_concat(Words, ' ', Cause),
            at(Line, refuse('syntax error: ~w', [Cause])) )),
    (   Term == end_of_file
    ->  Clauses = []
    ;   stream_position_data(line_count, Position, Start),
        ( nonvar(Term), Term = (_ :- _) -> Clause = Term ; Clause = (Term :- true) ),
        Clauses = [Start-Clause-Names|More],
        read_clauses(In, More)
    ).

add_clause(_, _, (Head :- _), _) :- \+ callable(Head), !, refuse('this is not a rule or a fact', []).
add_clause(_, _, (Head :- _), _) :- memberchk(Head, [(:- _), (?- _)]), !, refuse('a policy may hold no directives', []).
add_clause(_, _, (fast :- Body), _) :- Body \== true, !, refuse('a policy is fast or not. Write "fast." alone', []).
add_clause(Module, Line, (Head :- Body), Names) :-
    check_words((Head :- Body)),
    functor(Head, Name, Arity),
    (   Head = action(Event, Action) -> assertz(rule(Module, Line, Event, Action, 0, Body, Names))
    ;   Head = action(Event, Action, Priority) -> assertz(rule(Module, Line, Event, Action, Priority, Body, Names))
    ;   Name == action -> refuse('a rule is action(Event, Action) or action(Event, Action, Priority)', [])
    ;   ( in_vocabulary(Head) ; predicate_property(system:Head, system) )
    ->  refuse('~w/~w is built in and cannot be defined again', [Name, Arity])
    ;   assertz(Module:(Head :- Body))
    ).

check_clause(Module, Head, Body) :-
    check_goal(Module, Body),
    (   Head =.. [action, _, Action|_], nonvar(Action)
    ->  parts(Action, Kind, _, Recipients, _),
        ( ( var(Recipients) ; Kind == broadcast ) -> true ; check_recipients(Module, Kind, Recipients) )
    ;   true
    ).

check_recipients(Module, Kind, Goal) :-
    check_goal(Module, Goal),
    recipient(Goal, Subject, _),
    (   Subject == organization -> true
    ;   Kind == signal -> refuse('a signal goes to organizations, not to people', [])
    ;   foreign_to_people(Goal, Part) -> indicator(Part, Name), refuse('~w cannot choose people', [Name])
    ;   true
    ).

% The sandbox would let a policy keep state between events, look into other modules and catch its own limit.
check_words(Term) :-
    forall(( sub_term(Part, Term), compound(Part), compound_name_arity(Part, Name, Arity),
             memberchk(Name, [:, assert, asserta, assertz, retract, retractall, catch, catch_with_backtrace, sleep]) ),
           refuse('~w/~w is not allowed in a policy', [Name, Arity])).

check_goal(Module, Goal) :- safe_goal(Module:Goal).

% parts(+Action, -Kind, -Name, -Recipients, -Extras): the extras are merging functions, or channels.
parts(sendmessage(Template, Recipients, Merging), message, Template, Recipients, Merging) :- !.
parts(sendmessage(Template, Recipients), message, Template, Recipients, []) :- !.
parts(signal(Name, Recipients), signal, Name, Recipients, []) :- !.
parts(broadcast(Template, Channels, Where), broadcast, Template, Where, Channels) :- !.
parts(_, _, _, _, _) :-
    refuse('the action must be sendmessage(Template, (Recipients), Merging), signal(Name, (Recipients)) or \c
            broadcast(Template, Channels, Where), with brackets around the recipients', []).

recipient(Goal, Subject, Variable) :-
    sub_term(Part, Goal), compound(Part), Part =.. [Subject, Variable], memberchk(Subject, [organization, person]), !.
recipient(_, _, _) :- refuse('the recipients need an organization(Y) or person(Y) goal to say who is meant', []).

% What can be checked against the catalog before any event: the names that the rule spells out.
named(Action, [Kind, Names, Others]) :-
    nonvar(Action),
    parts(Action, Kind, Name, _, Extras),
    ( ground(Name) -> names_of(Name, Names) ; Names = [] ),
    ( ground(Extras) -> names_of(Extras, Others) ; Others = [] ).

% Names that can be wrong in a sound rule, which then never holds.
spelt(Clause, Kind, Name) :- sub_term(Goal, Clause), compound(Goal), spells(Goal, Kind, Name), atom(Name).

spells(event(_, Name), hazard, Name).
spells(orgType(_, Name), type, Name).
spells(within(_, Name, _), type, Name).
spells(category(_, Name), category, Name).
spells(inzone(_, Name, _), zone, Name).
spells(zone(Name), zone, Name).
spells(condition(Name, _, _), condition, Name).
spells(condition(Name, _, _, _), condition, Name).

% Without quotes, shelterinplace-chemical is a subtraction.
name_of(Term, Name) :- must_be(ground, Term), format(atom(Name), '~w', [Term]).
names_of(Terms, Names) :- ( is_list(Terms) -> maplist(name_of, Terms, Names) ; name_of(Terms, Name), Names = [Name] ).

% Running. Each rule gives [Line, fired, Firings], [Line, silent, FailingGoal] or [Line, fault, Cause].

run_policy(Module, Event, Limit, Rows) :-
    findall([Line|Outcome],
            ( rule(Module, Line, Subject, Action, Priority, Body, Names),
              catch(at(Line, limited(outcome(Module, Subject = Event, Body, Action-Priority, Names, Outcome), Limit)),
                    fault(_, Cause), Outcome = [fault, Cause]) ),
            Rows).

limited(Goal, Limit) :-
    call_with_inference_limit(Goal, Limit, Outcome), !,
    ( Outcome == inference_limit_exceeded -> refuse('the rule was stopped after ~D steps. Does it loop?', [Limit]) ; true ).

outcome(_, Subject = Event, _, _, _, [silent, 'the event id']) :- Subject \= Event, !.
outcome(Module, Event = Event, Body, Head, Names, Outcome) :-
    findall(Firing, fire(Module, Body, Head, Names, Firing), Firings),
    (   Firings \== [] -> Outcome = [fired, Firings]
    ;   conjuncts(Body, Goals), first_failing(Module, true, Goals, Names, Text), Outcome = [silent, Text]
    ).

first_failing(Module, Held, [Goal|Goals], Names, Text) :-
    (   Goals \== [], \+ \+ Module:(Held, Goal)
    ->  first_failing(Module, (Held, Goal), Goals, Names, Text)
    ;   once(Module:Held),
        (   helper(Module, Goal, Inner) -> first_failing(Module, true, Inner, Names, Text)
        ;   shown(Names, Goal, Text)
        )
    ).

% An explanation looks inside a policy's own predicate, where that is one plain clause.
helper(Module, Goal, Goals) :-
    callable(Goal), \+ predicate_property(Module:Goal, imported_from(_)),
    predicate_property(Module:Goal, dynamic), predicate_property(Module:Goal, number_of_clauses(1)),
    clause(Module:Goal, Body), Body \== true,
    conjuncts(Body, Goals), \+ ( member(Each, Goals), Each == ! ).

held(Module, Goal, Goals) :- helper(Module, Goal, Goals), comma_list(Body, Goals), once(Module:Body), !.
held(_, Goal, [Goal]).

fire(Module, Body, Action-Priority, Names, [Priority, Kind, Name, Others, Facts, Selector]) :-
    distinct(Action-Priority, Module:Body),
    ( integer(Priority) -> true ; refuse('the priority must be a whole number', []) ),
    parts(Action, Kind, Term, Recipients, Extras),
    name_of(Term, Name),
    names_of(Extras, Others),
    conjuncts(Body, Goals),
    maplist(held(Module), Goals, Nested),
    append(Nested, Held),
    maplist(shown(Names), Held, Facts),
    selector(Kind, Module, Recipients, Names, Selector).

selector(broadcast, _, Where, Names, [compiled, person, [[Text|Test]]]) :- !,
    shown(Names, Where, Text),
    ( place_test(Where, Test) -> true ; refuse('~w is not area, red, yellow, zone(Name) or circle(Km)', [Text]) ).
selector(Kind, Module, Recipients, Names, Selector) :-
    recipient(Recipients, Subject, Variable),
    (   compile(Recipients, Subject, Variable, Pairs), ( Kind == message ; Subject == organization )
    ->  findall([Text|Test], ( member(Goal-Test, Pairs), shown(Names, Goal, Text) ), Tests),
        Selector = [compiled, Subject, Tests]
    ;   % The body may have built this goal, so it is checked again as it now stands.
        check_words(Recipients),
        check_recipients(Module, Kind, Recipients),
        ( Subject == person -> refuse('the goals that choose people need values for all but the person', []) ; true ),
        shown(Names, Recipients, Text),
        reorder(Recipients, Goal),
        findall(Variable, ( Module:Goal, vocabulary:orgType(Variable, _) ), All),
        sort(All, Organizations),
        Selector = [listed, Text, Organizations]
    ).

shown(Names, Goal, Text) :-
    include(unbound, Names, Named),
    term_variables(Goal, Variables),
    maplist(anonymous, Variables, Others),
    append(Named, Others, Open),
    format(atom(Text), '~W', [Goal, [quoted(true), max_depth(24), spacing(next_argument), variable_names(Open)]]).

unbound(_ = Value) :- var(Value).
anonymous(Variable, '_' = Variable).

% Faults.

answer(Goal, Value, Result) :- catch(( Goal, Result = [ok, Value] ), fault(Line, Text), Result = [fault, Line, Text]).

refuse(Format, Arguments) :- format(atom(Text), Format, Arguments), throw(refusal(Text)).

at(Line, Goal) :- catch(Goal, Error, ( describe(Error, Text), throw(fault(Line, Text)) )).

describe(refusal(Text), Text) :- atom(Text), !.
describe(Error, Text) :- cause(Error, Format, Arguments), !, format(atom(Text), Format, Arguments).

cause(error(existence_error(procedure, Goal), _), '~w is not a known predicate', [Name]) :- indicator(Goal, Name).
cause(error(permission_error(call, sandboxed, Goal), Context), '~w is not allowed in a policy', [Name]) :-
    ( Context = sandbox(_, Callers), last(Callers, Outer) -> indicator(Outer, Name) ; indicator(Goal, Name) ).
cause(error(instantiation_error, _), 'a variable is used before it has a value', []).
cause(error(type_error(evaluable, Name/_), _), '~q is not a number', [Name]).
cause(error(type_error(Type, Value), _), 'expected ~w but found ~W', [Type, Value, [quoted(true), max_depth(5)]]).
cause(error(resource_error(_), _), 'the rule ran out of memory. Does it loop?', []).
cause(error(Formal, _), 'the rule failed with ~W', [Formal, [max_depth(5)]]).
cause(Other, 'the rule threw ~W', [Other, [max_depth(5)]]).

indicator(_:Goal, Name) :- !, indicator(Goal, Name).
indicator(Name/Arity, Name/Arity) :- !.
indicator(Goal, Name/Arity) :- functor(Goal, Name, Arity).

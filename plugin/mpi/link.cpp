#include "mpi/link.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <stdexcept>
#include <thread>

namespace mexp::mpi {
namespace {

constexpr int headerTag = 1;
constexpr int bodyTag = 2;

/// A body travels in pieces, since MPI counts in int.
constexpr std::size_t pieceBytes = std::size_t{4} << 20;

/// A wait sleeps for this share of the time that it has lasted, but never longer than the second.
constexpr int napsPerWait = 16;
constexpr std::chrono::milliseconds longestNap{2};

int pieceAt(std::size_t offset, const Header& header) {
    return static_cast<int>(std::min(pieceBytes, header.size - offset));
}

bool areComplete(std::span<MPI_Request> requests) {
    int done = 0;
    require(MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE));
    return done != 0;
}

}  // namespace

void require(int code) {
    if (code != MPI_SUCCESS) {
        std::array<char, MPI_MAX_ERROR_STRING> text{};
        int length = 0;
        MPI_Error_string(code, text.data(), &length);
        throw std::runtime_error(std::string("the link to another rank has failed: ") + text.data());
    }
}

Link::Link(MPI_Comm communicator, const volatile std::sig_atomic_t& isEnding)
    : communicator_(communicator), isEnding_(&isEnding), spare_(pieceBytes, 0) {}

void Link::requireWhole() const {
    if (isBroken()) {
        throw std::runtime_error("the link to the other ranks is lost");
    }
}

/// Whatever is thrown breaks the link.
void Link::use(const std::function<void()>& calls) {
    requireWhole();
    ++uses_;
    try {
        calls();
    } catch (...) {
        isBroken_ = true;
        throw;
    }
    --uses_;
}

/// A header that has a body is sent synchronously, so its completion shows that the receiver is ready to spin too.
void Link::send(Message message) {
    Header& header = message.header;
    header.size = message.body.size();
    use([&] {
        std::vector<MPI_Request> requests(1 + (header.size + pieceBytes - 1) / pieceBytes);
        require((header.size > 0 ? MPI_Issend : MPI_Isend)(&header, sizeof header, MPI_BYTE, message.rank, headerTag,
                                                           communicator_, requests.data()));
        for (std::size_t offset = 0; offset < header.size; offset += pieceBytes) {
            require(MPI_Isend(&message.body[offset], pieceAt(offset, header), MPI_BYTE, message.rank, bodyTag,
                              communicator_, &requests[1 + offset / pieceBytes]));
        }
        waitUntil([&] { return areComplete({requests.data(), 1}); });
        complete(requests);
    });
}

void Link::poll() {
    use([&] {
        while (true) {
            int hasCome = 0;
            MPI_Status status;
            require(MPI_Iprobe(MPI_ANY_SOURCE, headerTag, communicator_, &hasCome, &status));
            if (hasCome == 0) {
                return;
            }
            Message& message = inbox.emplace_back(Message{status.MPI_SOURCE, {}});
            require(MPI_Recv(&message.header, sizeof(Header), MPI_BYTE, message.rank, headerTag, communicator_,
                             MPI_STATUS_IGNORE));
            receiveBody(message);
        }
    });
}

void Link::receiveBody(Message& message) {
    try {
        message.body.resize(message.header.size);
    } catch (const std::bad_alloc&) {
        message.body.clear();
    }
    for (std::size_t offset = 0; offset < message.header.size; offset += pieceBytes) {
        MPI_Request request = MPI_REQUEST_NULL;
        require(MPI_Irecv(message.body.empty() ? spare_.data() : &message.body[offset], pieceAt(offset, message.header),
                          MPI_BYTE, message.rank, bodyTag, communicator_, &request));
        complete({&request, 1});
    }
}

void Link::complete(std::span<MPI_Request> requests) {
    while (!areComplete(requests)) {
        requireWhole();
        std::this_thread::yield();
    }
}

void Link::waitUntil(const std::function<bool()>& condition) {
    using Clock = std::chrono::steady_clock;
    const Clock::time_point began = Clock::now();
    for (poll(); !condition(); poll()) {
        std::this_thread::sleep_for(std::min<Clock::duration>((Clock::now() - began) / napsPerWait, longestNap));
    }
}

}  // namespace mexp::mpi

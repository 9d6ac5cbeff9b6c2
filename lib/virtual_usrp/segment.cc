// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/segment.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <stdexcept>

namespace gr::mimo::virtual_usrp {
namespace {

// Each lock is on one byte of the file. Every process has a read lock on `presence`.
constexpr int exclusion = 0;
constexpr int presence = 1;
constexpr int first_claim = 2;

struct flock lock_on(int byte, int16_t type)
{
    struct flock lock = {};
    lock.l_type = type;
    lock.l_start = byte;
    lock.l_len = 1;
    return lock;
}

} // namespace

segment::segment(const std::string& name, size_t size, size_t reserved)
    : d_name("/gr-mimo-" + std::to_string(geteuid()) + '-' + name), d_size(size)
{
    try {
        open_locked();
        if (set_lock(presence, F_WRLCK) &&
            (ftruncate(d_file, 0) != 0 || ftruncate(d_file, size) != 0))
            fail(std::strerror(errno));
        set_lock(presence, F_RDLCK);
        if (lseek(d_file, 0, SEEK_END) != static_cast<off_t>(size))
            fail("another version of gr-mimo uses it");
        reserve(0, reserved);
        d_data = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
        if (d_data == MAP_FAILED)
            fail(std::strerror(errno));
        unlock();
    } catch (...) {
        close(d_file);
        throw;
    }
}

segment::~segment()
{
    munmap(d_data, d_size);
    lock();
    if (set_lock(presence, F_WRLCK))
        shm_unlink(d_name.c_str());
    // A forked child may keep the file open, and with it the locks.
    set_lock(presence, F_UNLCK);
    unlock();
    close(d_file);
}

void segment::open_locked()
{
    for (;;) {
        struct stat status = {};
        d_file = shm_open(d_name.c_str(), O_RDWR | O_CREAT, S_IRUSR | S_IWUSR);
        if (d_file < 0 || fstat(d_file, &status) != 0)
            fail(std::strerror(errno));
        if (status.st_uid != geteuid())
            fail("it belongs to another user");
        lock();
        // The last user may have removed it in the meantime.
        if (fstat(d_file, &status) != 0 || status.st_nlink > 0)
            return;
        close(d_file);
    }
}

void segment::fail(const std::string& reason) const
{
    throw std::runtime_error("virtual USRP: cannot share /dev/shm" + d_name + ": " +
                             reason + ": use another medium=NAME, or none");
}

void segment::reserve(size_t offset, size_t size) const
{
    if (const int error = posix_fallocate(d_file, offset, size); error != 0)
        fail(std::strerror(error));
}

bool segment::set_lock(int byte, int16_t type, bool waits) const
{
    struct flock lock = lock_on(byte, type);
    while (fcntl(d_file, waits ? F_OFD_SETLKW : F_OFD_SETLK, &lock) != 0)
        if (errno != EINTR)
            return false;
    return true;
}

bool segment::try_claim(int number) const
{
    return set_lock(first_claim + number, F_WRLCK);
}

void segment::release(int number) const { set_lock(first_claim + number, F_UNLCK); }

bool segment::claimed_by_another(int number) const
{
    struct flock lock = lock_on(first_claim + number, F_WRLCK);
    return fcntl(d_file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

void segment::lock() const { set_lock(exclusion, F_WRLCK, true); }
void segment::unlock() const { set_lock(exclusion, F_UNLCK); }

} // namespace gr::mimo::virtual_usrp
